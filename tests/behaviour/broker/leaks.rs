//! Guards, handles and the cap on listeners.

use mediator::{ErrorKind, Stage};

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, OnDrop};

in_both_modes! {
    counter_events!();

    #[test]
    fn the_context_is_dropped_before_the_listeners() {
        #[derive(MediatorContext)]
        struct Room {
            lamp: OnDrop<Box<dyn FnMut() + Send + Sync>>,
        }
        in_mode! {
            #[mediator_events(context = Room)]
            enum RoomEvent { Entered }
        }
        let log = Log::new();
        let (lamp, listener) = (logs!(log, || "context"), OnDrop(logs!(log, || "listener")));
        let room = RoomMediator::new(Room { lamp: OnDrop(Box::new(lamp)) });
        room.on(All, move |_, _| _ = &listener);
        room.send(RoomEvent::Entered).unwrap();
        drop(room);
        assert_eq!(log.take(), ["context", "listener"]);
    }

    #[test]
    fn a_removed_listener_does_not_count_towards_the_cap() {
        let (app, errors) = hooked(builder().max_listeners(4));
        let subscriptions = [(); 4].map(|()| app.on_ping(|_, ()| {}));
        assert!(subscriptions[0].off());
        app.on_ping(|_, ()| {});
        assert!(errors.take().is_empty());
        app.on_ping(|_, ()| {});
        assert_eq!(errors.only().kind(), ErrorKind::TooManyListeners);
    }

    #[test]
    fn listeners_that_outlast_a_burst_are_not_displaced_by_new_ones() {
        let (app, log) = (counter(), Log::new());
        let listen = |number: u32| (number, app.on_ping(logs!(log, |_, ()| number)).guard());
        let mut live: Vec<_> = (0..300).map(listen).collect();
        live.retain(|(number, _)| number % 50 == 0);
        live.extend((300..600).map(listen));
        app.send(Ping).unwrap();
        assert_eq!(log.take(), Vec::from_iter(live.iter().map(|(number, _)| *number)));
        assert_eq!(app.listener_count(All), live.len());
        drop(live);
        assert_eq!(app.listener_count(All), 0);
    }

    #[test]
    fn a_guard_unsubscribes_on_drop_and_a_subscription_does_not() {
        let (counter, log) = (counter(), Log::new());
        drop(counter.on(All, logs!(log, |_, _| "kept")));
        let guard = counter.on(All, logs!(log, |_, _| "guarded")).guard();
        counter.send(Ping).unwrap();
        drop(guard);
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), ["kept", "guarded", "kept"]);
    }

    #[test]
    fn a_guard_dropped_by_an_earlier_listener_spares_that_very_event() {
        let (counter, log) = (counter(), Log::new());
        let guard = counter.on(All, logs!(log, |_, _| ())).guard();
        counter.once(counter_event::Ping, move |_, ()| drop(guard));
        counter.send(Ping).unwrap();
        assert!(log.take().is_empty());
    }

    #[test]
    fn a_guard_may_outlive_its_mediator_and_does_not_keep_it() {
        let counter = counter();
        let (guard, weak) = (counter.on(All, |_, _| {}).guard(), counter.downgrade());
        drop(counter);
        assert!(weak.upgrade().is_none());
        drop(guard);
    }

    #[test]
    fn handles_are_equal_only_if_they_lead_to_one_mediator() {
        let (first, second) = (counter(), counter());
        assert_eq!(*first, *first.downgrade().upgrade().unwrap());
        assert_ne!(*first, *second);
    }

    #[test]
    fn a_handle_and_a_scope_show_their_names_and_no_values() {
        let (counter, log) = (counter(), Log::new());
        assert!(format!("{:?}", *counter).ends_with("::CounterMediator { .. }"));
        counter.on_add(logs!(log, |cx, _| format!("{cx:?} is {:?}", cx.changed())));
        counter.send(Add(42)).unwrap();
        let shown = log.take().concat();
        let (scope, changed) = shown.split_once(" is ").unwrap();
        assert_eq!(scope, format!(r#"Scope {{ event: "add", changed: {changed}, .. }}"#));
    }

    #[test]
    fn a_listener_with_a_weak_handle_is_freed_with_the_mediator() {
        let (counter, log) = (counter(), Log::new());
        let (weak, held) = (counter.downgrade(), OnDrop(logs!(log, || "freed")));
        counter.on_ping(move |_, ()| {
            let _ = &held;
            weak.upgrade().unwrap().send(Add(1)).unwrap();
        });
        counter.send(Ping).unwrap();
        assert_eq!(counter.context().count, 1);
        assert!(log.take().is_empty());
        drop(counter);
        assert_eq!(log.take(), ["freed"]);
    }

    #[test]
    fn the_cap_reports_each_event_once_and_keeps_the_listener() {
        let (errors, calls) = (Log::new(), Log::new());
        let counter = builder().max_listeners(2).on_error(logs!(errors, |error| error)).build();
        counter.on_add(|_, _| {});
        counter.on_ping(logs!(calls, |_, ()| 1));
        counter.on(All, logs!(calls, |_, _| 2));
        assert!(errors.take().is_empty());

        let line = line!() + 1;
        counter.on_ping(logs!(calls, |_, ()| 3));
        counter.on_ping(logs!(calls, |_, ()| 4));
        let [error] = &errors.take()[..] else { panic!("expected one report") };
        assert_eq!(
            (error.kind(), error.stage(), error.event()),
            (ErrorKind::TooManyListeners, Stage::Subscribe, "ping")
        );
        assert_eq!(error.location().map(|at| (at.file(), at.line())), Some((file!(), line)));
        counter.send(Ping).unwrap();
        assert_eq!(calls.take(), [1, 3, 4, 2]);
    }

    #[test]
    fn the_cap_counts_neither_middlewares_nor_listeners_that_are_gone() {
        let (counter, errors) = hooked(builder().max_listeners(1).observe(All, |_, _, _| {}));
        for _ in 0..10 {
            counter.on_ping(|_, ()| {}).off();
            counter.once(All, |_, _| {});
            assert_eq!(counter.send(Ping).unwrap(), Sent::Delivered);
        }
        assert!(errors.take().is_empty());
    }
}
