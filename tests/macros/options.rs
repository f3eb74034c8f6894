//! The options of `#[mediator_events]` that shape the mediator.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::mpsc;

use mediator::prelude::*;

#[derive(MediatorContext)]
struct Counter {
    count: u32,
}

#[test]
fn without_a_context_the_mediator_takes_any() {
    #[mediator_events]
    enum TickEvent {
        Tick,
    }
    let stateless: TickMediator = TickMediator::new(());
    assert_eq!(stateless.send(TickEvent::Tick).unwrap(), Sent::Delivered);

    let (seen, counts) = mpsc::channel();
    let counter = TickMediator::new(Counter { count: 1 });
    counter.on_tick(move |cx, ()| seen.send(cx.count).unwrap());
    counter.send_with(TickEvent::Tick, |now| Counter::change().count(now.count + 1)).unwrap();
    assert_eq!(counts.try_recv(), Ok(2));
}

#[test]
fn a_local_mediator_holds_what_cannot_cross_threads() {
    #[derive(MediatorContext)]
    struct Page {
        title: Rc<str>,
    }
    #[mediator_events(local, context = Page)]
    enum PageEvent {
        #[event(modifier = retitle)]
        Retitled(Rc<str>),
    }
    #[mediator_events(local)]
    enum BareEvent {
        Shown(Rc<str>),
    }
    fn retitle(_: &Page, title: &Rc<str>) -> PagePartial {
        Page::change().title(Rc::clone(title))
    }

    let length = Rc::new(Cell::new(0));
    let (first, second) = (Rc::clone(&length), Rc::clone(&length));
    let page = PageMediator::new(Page { title: "".into() });
    page.on_retitled(move |cx, _| first.set(cx.title.len()));
    page.send(PageEvent::Retitled("home".into())).unwrap();
    assert_eq!(length.get(), 4);

    let bare = BareMediator::new(Page { title: "a".into() });
    bare.on_shown(move |cx, text| second.set(cx.title.len() + text.len()));
    bare.send(BareEvent::Shown("bc".into())).unwrap();
    assert_eq!(length.get(), 3);
}

#[test]
fn generated_items_can_be_renamed() {
    #[derive(MediatorContext)]
    #[mediator(partial = Patch)]
    struct Door {
        open: bool,
    }
    #[mediator_events(context = Door, mediator = Hub, selectors = when)]
    enum Signal {
        Opened,
    }
    let hub = Hub::builder(Door { open: false })
        .middleware(when::Opened, |_, patch: &mut Patch, ()| {
            patch.open = Some(true);
            Flow::Continue
        })
        .build();
    hub.send(Signal::Opened).unwrap();
    assert!(hub.read(|door| door.open));
}

#[test]
fn the_mediator_is_named_after_the_enum() {
    #[mediator_events]
    enum Event {
        Happened,
    }
    #[mediator_events]
    enum ShopEvents {}
    #[mediator_events]
    enum Message {}
    assert_eq!(format!("{:?}", EventMediator::new(())), "EventMediator { .. }");
    assert_eq!(format!("{:?}", ShopMediator::new(())), "ShopMediator { .. }");
    assert_eq!(format!("{:?}", MessageMediator::new(())), "MessageMediator { .. }");
    assert_eq!(Event::Happened.name(), "happened");
}

#[test]
fn cfg_attr_adds_options() {
    #[mediator_events(context = Counter, middleware(add_one))]
    #[cfg_attr(test, mediator_events(middleware(double)))]
    #[cfg_attr(not(test), mediator_events(middleware(missing)))]
    enum SumEvent {
        #[cfg_attr(test, event(name = "tested", middleware(add_one)))]
        #[event(middleware(double))]
        Summed,
    }
    fn add_one(_: &Counter, changes: &mut CounterPartial, _: &SumEvent) -> Flow {
        changes.count = Some(changes.count.unwrap_or(0) + 1);
        Flow::Continue
    }
    fn double(_: &Counter, changes: &mut CounterPartial, _: &SumEvent) -> Flow {
        changes.count = changes.count.map(|count| count * 2);
        Flow::Continue
    }
    let sum = SumMediator::new(Counter { count: 0 });
    sum.send(SumEvent::Summed).unwrap();
    assert_eq!(sum.read(|sum| sum.count), 6);
    assert_eq!(SumEvent::Summed.name(), "tested");
}

#[test]
fn a_modifier_takes_the_payload_its_target_or_nothing() {
    #[mediator_events(context = Counter)]
    enum CountEvent {
        #[event(modifier = length)]
        Text(String),
        #[event(modifier = sum)]
        List(Vec<u32>),
        #[event(modifier = product)]
        Pair(u32, u32),
        #[event(modifier = Self::reset)]
        Reset(bool),
        #[event(modifier = set::<7>)]
        Seven,
    }
    impl CountEvent {
        fn reset(_: &Counter) -> CounterPartial {
            Counter::change().count(0)
        }
    }
    fn length(_: &Counter, text: &str) -> CounterPartial {
        Counter::change().count(text.len() as u32)
    }
    fn sum(_: &Counter, list: &[u32]) -> CounterPartial {
        Counter::change().count(list.iter().sum())
    }
    fn product(_: &Counter, (left, right): (&u32, &u32)) -> CounterPartial {
        Counter::change().count(left * right)
    }
    fn set<const N: u32>(_: &Counter, (): ()) -> CounterPartial {
        Counter::change().count(N)
    }

    let counter = CountMediator::new(Counter { count: 99 });
    for (event, expected) in [
        (CountEvent::Text("abc".into()), 3),
        (CountEvent::List(vec![1, 4]), 5),
        (CountEvent::Pair(2, 3), 6),
        (CountEvent::Reset(true), 0),
        (CountEvent::Seven, 7),
    ] {
        counter.send(event).unwrap();
        assert_eq!(counter.read(|counter| counter.count), expected);
    }
}
