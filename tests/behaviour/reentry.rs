//! Using a mediator from inside its own callbacks.

use std::sync::{Arc, OnceLock};

use mediator::{Subscription, prelude::*};

use crate::counter::Counter;
use crate::support::{Log, OnDrop};

in_both_modes! {
    counter_events!();

    #[test]
    fn two_listeners_that_each_send_an_increment_give_two() {
        let app = counter();
        for _ in 0..2 {
            app.on_ping(|cx, ()| {
                let sent = cx.send_with(Pong, |counter| Counter::change().count(counter.count + 1));
                assert_eq!(sent, Sent::Queued);
            });
        }
        assert_eq!(app.send(Ping).unwrap(), Sent::Delivered);
        assert_eq!(app.context().count, 2);
    }

    #[test]
    fn queued_sends_run_first_in_first_out_each_with_its_own_context() {
        let (app, log) = (counter(), Log::new());
        app.on_add(|cx, &amount| match amount {
            1 => _ = (cx.send(Add(10)), cx.send(Add(100))),
            10 => _ = cx.send(Add(1000)),
            _ => {}
        });
        let seen = log.clone();
        app.on_add(move |cx, &amount| seen.push((amount, cx.count)));
        app.send(Add(1)).unwrap();
        assert_eq!(log.take(), [(1, 1), (10, 11), (100, 111), (1000, 1111)]);
    }

    #[test]
    fn a_listener_reads_sends_and_subscribes_through_a_captured_handle() {
        let (app, log) = (counter(), Log::new());
        let (handle, seen) = (app.clone(), log.clone());
        app.once(counter_event::Add, move |_, _| {
            assert_eq!((handle.read(|counter| counter.count), handle.context().count), (1, 1));
            assert_eq!(handle.send(Add(10)).unwrap(), Sent::Queued);
            handle.on(All, move |cx, _| seen.push(cx.count));
        });
        app.send(Add(1)).unwrap();
        assert_eq!(log.take(), [11], "it hears the queued event, and not the running one");
    }

    #[test]
    fn a_send_from_a_modifier_or_a_middleware_waits_for_the_commit() {
        let app = counter();
        app.observe(counter_event::Ping, |cx, _, ()| assert_eq!(cx.send(Add(10)), Sent::Queued));
        let handle = app.clone();
        app.send_with(Ping, move |_| {
            assert_eq!(handle.send(Add(100)).unwrap(), Sent::Queued);
            Counter::change().count(handle.context().count + 1)
        })
        .unwrap();
        assert_eq!(app.context().count, 111);
    }

    #[test]
    fn a_send_from_a_cancelled_send_still_runs() {
        let app = counter();
        app.middleware(counter_event::Ping, |cx, _, ()| {
            cx.send(Add(1));
            Flow::cancel("no")
        });
        assert!(app.send(Ping).unwrap_err().is_cancelled());
        assert_eq!(app.context().count, 1);
    }

    #[test]
    fn a_send_inside_read_runs_before_the_outermost_read_returns() {
        let app = counter();
        app.read(|outer| {
            app.read(|_| assert_eq!(app.send(Add(1)).unwrap(), Sent::Queued));
            assert_eq!(outer.count, 0);
        });
        assert_eq!(app.context().count, 1);
    }

    #[test]
    fn a_send_to_an_idle_mediator_is_delivered_at_once() {
        let (first, second) = (counter(), counter());
        let (back, other) = (first.downgrade(), second.clone());
        second.on_add(move |_, _| {
            assert_eq!(back.upgrade().unwrap().send(Add(5)).unwrap(), Sent::Queued);
        });
        first.on_ping(move |_, ()| {
            assert_eq!(other.send(Add(1)).unwrap(), Sent::Delivered);
            assert_eq!(other.context().count, 1);
        });
        first.send(Ping).unwrap();
        assert_eq!(first.context().count, 5);
    }

    #[test]
    #[allow(clippy::arc_with_non_send_sync, reason = "the same code serves both modes")]
    fn off_takes_effect_in_the_middle_of_a_dispatch() {
        let (app, log) = (counter(), Log::new());
        let victim = Arc::new(OnceLock::<Subscription<Mode>>::new());
        let (handle, removed, called, dropped) = (victim.clone(), log.clone(), log.clone(), log.clone());
        app.on_ping(move |_, ()| removed.push(if handle.get().unwrap().off() { "removed" } else { "gone" }));
        let witness = OnDrop(move || dropped.push("freed"));
        victim.set(app.on_ping(move |_, ()| (_, _) = (&witness, called.push("called")))).unwrap();
        app.send(Ping).unwrap();
        assert_eq!(log.take(), ["removed", "freed"]);
        app.send(Ping).unwrap();
        assert_eq!(log.take(), ["gone"]);
    }

    #[test]
    fn a_removed_closure_is_freed_at_once_and_its_drop_may_use_the_mediator() {
        let app = counter();
        let handle = app.clone();
        let witness = OnDrop(move || {
            handle.on_pong(|_, ()| {});
            handle.send(Add(handle.context().count + 1)).unwrap();
        });
        let subscription = app.on_ping(move |_, ()| _ = std::hint::black_box(&witness));
        assert!(subscription.off());
        assert_eq!((app.context().count, app.listener_count(All)), (1, 1));
    }

    #[test]
    fn an_old_subscription_does_not_remove_the_listener_that_took_its_slot() {
        let app = counter();
        let old = app.on_ping(|_, ()| unreachable!());
        assert!(old.off());
        app.on_ping(|cx, ()| _ = cx.send(Add(1)));
        assert!(!old.off());
        app.send(Ping).unwrap();
        assert_eq!(app.context().count, 1);
    }

    #[test]
    fn only_a_guard_unsubscribes_when_dropped() {
        let app = counter();
        drop(app.on_ping(|cx, ()| _ = cx.send(Add(1))));
        drop(app.on_ping(|cx, ()| _ = cx.send(Add(10))).guard());
        app.send(Ping).unwrap();
        assert_eq!(app.context().count, 1);
    }

    #[test]
    fn a_hook_takes_the_failures_that_have_no_caller() {
        let log = Log::new();
        let errors = log.clone();
        let app = CounterMediator::builder(Counter::default())
            .middleware(counter_event::Add, |_, _, _| Flow::fail("broken"))
            .on_error(move |error| errors.push((error.event(), error.is_written())))
            .build();
        app.try_on(counter_event::Ping, |cx, ()| {
            cx.send(Add(1));
            Err("listener".into())
        });
        assert_eq!(app.send(Ping).unwrap(), Sent::Delivered);
        assert_eq!(log.take(), [("ping", true), ("add", false)]);
    }
}
