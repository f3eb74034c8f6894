//! Watchers and middlewares that write during an undo or a redo.

use std::cell::Cell;
use std::rc::Rc;

use super::*;

fn sorted(doc: &Doc) -> Vec<&'static str> {
    let mut rows = doc.rows.clone();
    rows.sort_by(|one, other| if doc.descending { other.cmp(one) } else { one.cmp(other) });
    rows
}

#[test]
fn a_watcher_that_sorts_the_rows_does_not_make_an_undo_remove_another() {
    let doc = DocMediator::new(Doc { rows: vec!["a", "f"], ..Doc::default() });
    doc.watch(
        |doc| doc.rows == sorted(doc),
        |cx, &is_in_order| {
            if !is_in_order {
                cx.send_with(Edited, |doc| Doc::change().rows(VecEdit::Replace(sorted(doc))));
            }
        },
    );
    edit(&doc, push("p"));
    edit(&doc, Doc::change().descending(true));
    assert_eq!(undo_all(&doc), ["pfa", "fa"]);
    send(&doc, [Redone, Redone]);
    assert_eq!(undo_all(&doc), ["pfa", "fa"]);
}

#[test]
fn nor_does_a_middleware_that_sorts_them_in_the_undos_own_edit() {
    let doc = DocMediator::new(Doc { rows: vec!["a", "f"], ..Doc::default() });
    edit(&doc, push("p"));
    edit(&doc, Doc::change().rows(VecEdit::Clear));
    doc.middleware(doc_event::Undone, |_, changes, ()| {
        if let Some([VecEdit::Replace(rows)]) = changes.rows.as_deref_mut() {
            rows.reverse();
        }
        Flow::Continue
    });
    assert_eq!(undo_all(&doc), ["pfa", "af"]);
}

#[test]
fn nor_one_that_first_inserts_a_row_where_the_undo_does() {
    let doc = DocMediator::new(Doc { rows: vec!["a"], ..Doc::default() });
    edit(&doc, push("b"));
    edit(&doc, Doc::change().rows(VecEdit::Remove(0)));
    let header = doc.middleware(doc_event::Undone, |_, changes, ()| {
        changes.rows.get_or_insert_default().insert(0, VecEdit::Insert { index: 0, value: "#" });
        Flow::Continue
    });
    send(&doc, [Undone]);
    header.off();
    assert_eq!(undo_all(&doc), ["a"]);
}

#[test]
fn a_middleware_may_alter_the_text_of_an_item_that_is_put_back() {
    let doc = blank();
    edit(&doc, Doc::change().photos(EntityEdit::Insert { key: 1, value: photo("tea", "") }));
    edit(&doc, update(1, Photo::change().caption(splice(3, 0, "pot"))));
    edit(&doc, Doc::change().photos(EntityEdit::Remove(1)));
    doc.middleware(doc_event::Undone, |_, changes, ()| {
        if let Some([EntityEdit::Insert { value, .. }]) = changes.photos.as_deref_mut() {
            value.caption.insert_str(0, "restored ");
        }
        Flow::Continue
    });
    send(&doc, [Undone, Undone]);
    assert_eq!(doc.context().photos[&1].caption, "tea");
}

#[test]
fn what_a_middleware_removes_from_an_undo_goes_with_the_next() {
    let doc = blank();
    edit(&doc, push("a"));
    doc.mark_saved();
    edit(&doc, Doc::change().rows(VecEdit::Insert { index: 0, value: "b" }).total(2));
    let lock = doc.middleware(doc_event::Undone, |_, changes, ()| {
        changes.rows = None;
        Flow::Continue
    });
    send(&doc, [Undone]);
    assert!(lock.off() && !doc.is_saved());
    assert_eq!(undo_all(&doc), [""]);
}

#[test]
fn a_middleware_that_only_looks_adds_nothing_to_the_next_undo() {
    #[derive(Clone)]
    struct Opaque;

    #[derive(MediatorContext, Default)]
    struct Shelf {
        #[mediator(nested)]
        items: Vec<Opaque>,
        #[mediator(nested)]
        weights: Vec<f32>,
    }

    #[mediator_events(context = Shelf, local)]
    enum ShelfEvent {
        Edited,
        #[event(undo)]
        Undone,
    }

    let shelf = ShelfMediator::new(Shelf::default());
    for _ in 0..20 {
        let changes = Shelf::change()
            .items(VecEdit::Replace(vec![Opaque; 2]))
            .weights(VecEdit::Replace(vec![f32::NAN; 2]));
        shelf.send_with(ShelfEvent::Edited, |_| changes).unwrap();
    }
    shelf.middleware(All, |_, changes, _| {
        assert_eq!(changes.items.as_ref().map(Vec::len), Some(1));
        assert_eq!(changes.weights.as_ref().map(Vec::len), Some(1));
        Flow::Continue
    });
    (0..20).for_each(|_| _ = shelf.send(ShelfEvent::Undone).unwrap());
    assert_eq!(shelf.read(|shelf| shelf.items.len()), 0);
}

#[test]
fn a_middleware_that_logs_and_stamps_every_send_keeps_all_steps_and_keeps_them_short() {
    let photos = [(1, photo("", "")), (2, photo("", ""))].into();
    let doc = DocMediator::new(Doc { photos, ..Doc::default() });
    let mut clock = 0;
    doc.middleware(All, move |_, changes, _| {
        assert!(format!("{changes:?}").len() < 1000, "{changes:?}");
        clock += 1;
        changes.merge(push("."));
        (1..=2).for_each(|key| changes.merge(update(key, Photo::change().stamp(clock))));
        Flow::Continue
    });
    for key in 3..53 {
        let changes = update(1, Photo::change().caption(splice(0, 0, "a")));
        edit(&doc, changes.photos(EntityEdit::Insert { key, value: Photo::default() }));
    }
    assert_eq!(undo_all(&doc).len(), 50);
    doc.read(|doc| assert_eq!((doc.photos.len(), &*doc.photos[&1].caption), (2, "")));
    assert!(doc.is_saved());
}

#[test]
fn steps_that_a_middleware_keeps_doubling_are_dropped_before_they_fill_the_memory() {
    let (doc, longest) = (blank(), Rc::new(Cell::new(0)));
    (0..50).for_each(|_| edit(&doc, Doc::change().text(splice(0, 0, "a"))));
    let seen = longest.clone();
    doc.middleware(doc_event::Undone, move |_, changes, ()| {
        let edits = changes.text.get_or_insert_default();
        edits.splice(
            ..0,
            [splice(0, 0, &edits.len().to_string()), splice(0, edits.len().to_string().len(), "")],
        );
        seen.set(edits.len());
        Flow::Continue
    });
    let texts = undo_all(&doc);
    assert!((5..50).contains(&texts.len()) && longest.get() < 10_000, "{longest:?}");
    assert!(texts.iter().zip((0..50).rev()).all(|(text, length)| *text == "a".repeat(length)));
}

#[test]
fn a_rewritten_change_of_a_users_own_type_is_made_up_for_and_a_refused_one_empties_the_history() {
    use mediator::{EditError, Nested};

    struct Position(i32);

    impl Nested for Position {
        type Change = Vec<i32>;

        /// It refuses the inverse of a long move, as it should not.
        fn check(&self, moves: &Vec<i32>) -> Result<(), EditError> {
            if moves.iter().any(|&by| by < -99) { Err(EditError::new("too far")) } else { Ok(()) }
        }

        fn exchange(&mut self, moves: &mut Vec<i32>) {
            self.0 += moves.iter().sum::<i32>();
            moves.iter_mut().for_each(|by| *by = -*by);
        }

        fn into_change(self) -> Vec<i32> {
            unreachable!("no position is set as a whole")
        }
    }

    #[derive(MediatorContext)]
    struct Slider {
        #[mediator(nested)]
        at: Position,
    }

    #[mediator_events(context = Slider, local)]
    enum SliderEvent {
        Moved,
        #[event(undo)]
        Undone,
    }

    let slider = SliderMediator::new(Slider { at: Position(0) });
    for by in [1, 10] {
        slider.send_with(SliderEvent::Moved, move |_| Slider::change().at([by])).unwrap();
    }
    let halve = slider.middleware(All, |_, changes, _| {
        changes.at.iter_mut().flatten().for_each(|by| *by /= 2);
        Flow::Continue
    });
    let undo = || slider.send(SliderEvent::Undone).map(|_| slider.read(|slider| slider.at.0));
    assert_eq!((undo().unwrap(), halve.off(), undo().unwrap()), (6, true, 0));

    for by in [1, 100] {
        slider.send_with(SliderEvent::Moved, move |_| Slider::change().at([by])).unwrap();
    }
    assert_eq!(undo().unwrap_err().kind(), mediator::ErrorKind::InvalidEdit);
    assert_eq!((slider.read(|slider| slider.at.0), slider.can_undo()), (101, false));
}

#[test]
fn a_no_undo_field_that_a_middleware_writes_in_an_undo_stays_in_either_direction() {
    for (event, rows) in [(Undone, 0), (Redone, 2)] {
        let doc = blank();
        ["a", "b"].into_iter().for_each(|row| edit(&doc, push(row)));
        let flip = doc.middleware(doc_event::Undone, |_, changes, ()| {
            changes.descending = Some(true);
            Flow::Continue
        });
        send(&doc, [Undone]);
        flip.off();
        send(&doc, [event]);
        assert_eq!(doc.read(|doc| (doc.rows.len(), doc.descending)), (rows, true));
    }
}

#[test]
fn an_undo_reaches_the_saved_place_though_a_middleware_removes_its_empty_updates() {
    let doc = DocMediator::new(Doc { photos: [(1, Photo::default())].into(), ..Doc::default() });
    doc.on_opened(|cx, ()| _ = cx.send_with(Edited, |_| update(1, Photo::change().stamp(2))));
    doc.send_with(Opened, |_| update(1, Photo::change().stamp(1))).unwrap();
    doc.middleware(doc_event::Undone, |_, changes, ()| {
        let edits = changes.photos.get_or_insert_default();
        edits.retain(|it| !matches!(it, EntityEdit::Update { change, .. } if change.is_empty()));
        Flow::Continue
    });
    send(&doc, [Undone]);
    assert_eq!((doc.context().photos[&1].stamp, doc.is_saved()), (0, true));
}
