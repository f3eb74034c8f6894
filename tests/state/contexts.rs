//! Contexts whose shape could confuse a watcher, the history or the generated impls.

use crate::position::{Offset, Position};
use crate::shop::*;

macro_rules! wide {
    ($($field:ident)*) => {
        /// Its last field shares a bit with its first.
        #[derive(MediatorContext, Default)]
        struct Wide {
            r#type: u8,
            $($field: u8,)*
            last: u8,
        }
    };
}

wide!(
    a1 a2 a3 a4 a5 a6 a7 b0 b1 b2 b3 b4 b5 b6 b7 c0 c1 c2 c3 c4 c5 c6 c7 d0 d1 d2 d3 d4 d5 d6 d7
    e0 e1 e2 e3 e4 e5 e6 e7 f0 f1 f2 f3 f4 f5 f6 f7 g0 g1 g2 g3 g4 g5 g6 g7 h0 h1 h2 h3 h4 h5 h6 h7
);

#[test]
fn fields_past_the_sixty_fourth_and_keywords_are_watched_apart() {
    #[mediator_events(context = Wide, local)]
    enum WideEvent {
        Set,
    }

    let (wide, log) = (WideMediator::new(Wide::default()), Log::new());
    wide.watch_field(field!(Wide, r#type), logs!(log, |_, _| "type"));
    wide.watch_field(field!(Wide, last), logs!(log, |_, _| "last"));
    for changes in [Wide::change().last(1), Wide::change().a1(1), Wide::change().r#type(1)] {
        wide.send_with(WideEvent::Set, |_| changes).unwrap();
    }
    assert_eq!(log.take(), ["last", "type"]);
}

#[derive(MediatorContext, Default)]
struct Tags<T: Ord> {
    #[mediator(nested)]
    names: std::collections::BTreeSet<T>,
}

#[test]
fn a_generic_context_has_a_history() {
    #[mediator_events(context = Tags<u8>, local)]
    enum TagsEvent {
        Added,
        #[event(undo)]
        Undone,
    }

    let tags = TagsMediator::new(Tags { names: [1].into() });
    tags.send_with(TagsEvent::Added, |_| Tags::change().names(mediator::SetEdit::Insert(2)))
        .unwrap();
    tags.read(|tags| assert_eq!(tags.names, [1, 2].into()));
    tags.send(TagsEvent::Undone).unwrap();
    tags.read(|tags| assert_eq!(tags.names, [1].into()));
}

#[test]
fn a_generic_context_has_watchers_and_transactions_through_its_namespace() {
    #[mediator_events(context = Tags<u8>, local)]
    enum TagsEvent {
        Added,
    }

    let (tags, log) = (TagsMediator::new(Tags::default()).as_namespace(), Log::new());
    tags.watch_field(field!(Tags<u8>, names), logs!(log, |_, before| before.clone()));
    let add = |_: &Tags<u8>| Tags::change().names(mediator::SetEdit::Insert(1));
    tags.transaction(|tx| tx.send_with(TagsEvent::Added, add)).unwrap();
    assert_eq!(log.take(), [[mediator::SetEdit::Remove(1)]]);
}

#[test]
fn what_the_hook_sends_for_a_stores_failure_is_a_step_of_its_own() {
    use mediator::hooks::{failure, report};

    #[derive(MediatorContext)]
    struct Page {
        edits: u32,
    }

    #[mediator_events(context = Page)]
    enum PageEvent {
        Edited,
        #[event(undo)]
        Undone,
    }

    let edit = |page: &PageMediator| {
        page.send_with(PageEvent::Edited, |page| Page::change().edits(page.edits + 1)).unwrap();
    };
    let (lend, lent) = std::sync::mpsc::channel();
    let builder = PageMediator::builder(Page { edits: 0 });
    let page = builder.on_error(move |_| edit(&lent.recv().unwrap())).build();
    lend.send(page.clone()).unwrap();
    edit(&page);
    report(&page, failure("", Stage::Store, "an outbox failed".into()));
    page.send(PageEvent::Undone).unwrap();
    assert_eq!(page.read(|page| page.edits), 1);
}

#[test]
fn edits_of_entities_are_compared_and_shown() {
    let remove = |key| Shop::change().orders(EntityEdit::Remove(key));
    assert_eq!(remove(1), remove(1));
    assert_ne!(remove(1), remove(2));
    let shown = format!("{:?}", remove(1));
    assert!(shown.contains("orders: [Remove(1)]"), "{shown}");
}

#[test]
fn edits_of_entities_that_cannot_be_shown_are_still_named() {
    use mediator::{EditError, Nested};

    #[derive(Debug)]
    struct Switch(bool);
    struct Flip;

    impl Nested for Switch {
        type Change = Vec<Flip>;

        fn check(&self, _: &Vec<Flip>) -> Result<(), EditError> {
            Ok(())
        }

        fn exchange(&mut self, flips: &mut Vec<Flip>) {
            self.0 ^= flips.len() % 2 == 1;
        }

        fn into_change(self) -> Vec<Flip> {
            unreachable!("no switch is set as a whole")
        }
    }

    #[derive(MediatorContext)]
    struct Panel {
        #[mediator(entities)]
        switches: std::collections::BTreeMap<u8, Switch>,
    }

    let flip = Panel::change().switches(EntityEdit::Update { key: 1, change: vec![Flip] });
    assert!(format!("{flip:?}").contains("switches: .."), "{flip:?}");
    assert!(!format!("{:?}", PanelPartial::default()).contains("switches"));
}

#[test]
fn a_step_that_adds_up_to_nothing_is_passed_over() {
    #[derive(MediatorContext)]
    struct Slider {
        #[mediator(nested)]
        at: Position,
    }

    #[mediator_events(context = Slider)]
    enum SliderEvent {
        Jumped,
        #[event(coalesce)]
        Nudged,
        #[event(undo)]
        Undone,
    }

    let slider = SliderMediator::new(Slider { at: Position(0) });
    for (event, by) in
        [(SliderEvent::Jumped, 5), (SliderEvent::Nudged, 1), (SliderEvent::Nudged, -1)]
    {
        slider.send_with(event, move |_| Slider::change().at(Offset(by))).unwrap();
    }
    slider.send(SliderEvent::Undone).unwrap();
    assert_eq!((slider.read(|slider| slider.at.0), slider.can_undo()), (0, false));
}
