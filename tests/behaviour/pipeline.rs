//! The steps of one send, and what each selector gives a callback.

use mediator::prelude::*;

use crate::support::Log;

/// Has no `Clone`, `Debug`, `Default` or `PartialEq`.
#[derive(MediatorContext)]
struct Order {
    steps: Vec<&'static str>,
    total: u32,
    note: Box<dyn Fn() -> u8 + Send + Sync>,
}

fn order() -> Order {
    Order { steps: Vec::new(), total: 1, note: Box::new(|| 7) }
}

fn declared(_: &Order) -> OrderPartial {
    Order::change().steps(vec!["declared modifier"]).total(2)
}

fn mark(changes: &mut OrderPartial, step: &'static str) -> Flow {
    changes.steps.get_or_insert_default().push(step);
    Flow::Continue
}

in_both_modes! {
    in_mode! {
        #[mediator_events(context = Order, middleware(enum_first, enum_second))]
        enum OrderEvent {
            #[event(modifier = declared, middleware(variant_first, variant_second))]
            Placed,
            #[event(name = "item:added")]
            Added(u32),
            #[event(name = "item:moved")]
            Moved(u32, &'static str),
            Renamed { from: String, to: String },
        }
    }

    fn enum_first(_: &Order, changes: &mut OrderPartial, _: &OrderEvent) -> Flow {
        mark(changes, "enum 1")
    }

    fn enum_second(_: &Scope<'_, OrderMediator>, changes: &mut OrderPartial, _: &OrderEvent) -> Flow {
        mark(changes, "enum 2")
    }

    fn variant_first(_: &Order, changes: &mut OrderPartial, _: &OrderEvent) -> Flow {
        mark(changes, "variant 1")
    }

    fn variant_second(_: &Order, changes: &mut OrderPartial, _: &OrderEvent) -> Flow {
        mark(changes, "variant 2")
    }

    #[test]
    fn middlewares_run_by_group_and_then_as_written() {
        let app = OrderMediator::builder(order())
            .middleware(All, |_, changes, _| mark(changes, "all 1"))
            .middleware(order_event::Placed, |_, changes, ()| mark(changes, "own"))
            .middleware(order_event::Added, |_, changes, _| mark(changes, "other"))
            .middleware(All, |_, changes, _| mark(changes, "all 2"))
            .build();
        app.send(OrderEvent::Placed).unwrap();
        assert_eq!(
            app.read(|order| order.steps.clone()),
            ["declared modifier", "enum 1", "enum 2", "variant 1", "variant 2", "all 1", "own", "all 2"]
        );
    }

    #[test]
    fn the_callers_fields_win_and_both_modifiers_see_the_old_context() {
        let app = OrderMediator::new(order());
        app.send_with(OrderEvent::Placed, |order| Order::change().total(order.total + 10)).unwrap();
        assert_eq!(app.read(|order| (order.total, order.steps[0], (order.note)())), (11, "declared modifier", 7));
    }

    #[test]
    fn middlewares_see_the_context_before_and_listeners_after() {
        let log = Log::new();
        let (before, after) = (log.clone(), log.clone());
        let app = OrderMediator::builder(order())
            .observe(All, move |cx, changes, _| before.push((cx.total, changes.total, cx.changed().total)))
            .build();
        app.on(All, move |cx, _| after.push((cx.total, None, cx.changed().total)));
        app.send(OrderEvent::Placed).unwrap();
        app.send(OrderEvent::Added(0)).unwrap();
        assert_eq!(log.take(), [(1, Some(2), false), (2, None, true), (2, None, false), (2, None, false)]);
    }

    #[test]
    fn a_cancel_writes_nothing_and_tells_only_the_caller() {
        let log = Log::new();
        let (later, listener) = (log.clone(), log.clone());
        let app = OrderMediator::builder(order())
            .middleware(All, |_, _, _| Flow::cancel("closed"))
            .observe(All, move |_, _, _| later.push("middleware"))
            .build();
        app.on(All, move |_, _| listener.push("listener"));
        let error = app.send(OrderEvent::Placed).unwrap_err();
        assert_eq!((error.is_cancelled(), error.reason(), error.is_written()), (true, Some("closed"), false));
        assert_eq!(error.to_string(), "event \"placed\": cancelled: closed");
        assert_eq!(app.read(|order| (order.total, order.steps.len())), (1, 0));
        assert!(log.take().is_empty());
    }

    #[test]
    fn an_events_own_listeners_run_before_those_on_all() {
        let (app, log) = (OrderMediator::new(order()), Log::new());
        let [first, second, third, fourth] = std::array::from_fn(|_| log.clone());
        app.on(All, move |_, _| first.push("all 1"));
        app.on_placed(move |_, ()| second.push("own 1"));
        app.on(All, move |_, _| third.push("all 2"));
        app.on(OrderEventKind::Placed, move |_, _| fourth.push("own 2"));
        app.send(OrderEvent::Placed).unwrap();
        assert_eq!(log.take(), ["own 1", "own 2", "all 1", "all 2"]);
    }

    #[test]
    fn each_selector_gives_its_payload() {
        let (app, log) = (OrderMediator::new(order()), Log::new());
        let [one, two, view, pattern, array] = std::array::from_fn(|_| log.clone());
        app.on(event!(OrderEvent, "item:added"), move |_, id| one.push(format!("one {id}")));
        app.on(order_event::Moved, move |_, (id, place)| two.push(format!("two {id} {place}")));
        app.on_renamed(move |_, OrderEventRenamed { from, to }| view.push(format!("view {from} {to}")));
        app.on(events!(OrderEvent, "item:*"), move |_, event| pattern.push(format!("pattern {}", event.name())));
        let kinds = [OrderEventKind::Renamed, OrderEventKind::Added, OrderEventKind::Added];
        app.on(kinds, move |_, event| array.push(format!("array {}", event.kind())));
        app.send(OrderEvent::Placed).unwrap();
        app.send(OrderEvent::Added(1)).unwrap();
        app.send(OrderEvent::Moved(2, "top")).unwrap();
        app.send(OrderEvent::Renamed { from: "a".into(), to: "b".into() }).unwrap();
        assert_eq!(
            log.take(),
            ["one 1", "pattern item:added", "array item:added", "two 2 top", "pattern item:moved", "view a b", "array renamed"]
        );
    }
}
