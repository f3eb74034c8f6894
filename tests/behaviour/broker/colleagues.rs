//! Named participants.

use mediator::{Colleague, ErrorKind};

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, OnDrop};

in_both_modes! {
    counter_events!();

    type Guest = Colleague<CounterMediator>;

    /// Joins, and logs its name for each event that reaches it.
    fn guest(counter: &CounterMediator, name: &'static str, log: &Log<&'static str>) -> Guest {
        let guest = counter.join(name).unwrap();
        guest.on(All, logs!(log, |_, _| name));
        guest
    }

    fn party(log: &Log<&'static str>) -> (CounterMediator, [Guest; 3]) {
        let counter = counter();
        let guests = ["ann", "bo", "cy"].map(|name| guest(&counter, name, log));
        (counter, guests)
    }

    #[test]
    fn a_colleague_that_leaves_takes_all_of_its_many_listeners() {
        let app = counter();
        let colleague = app.join("ann").unwrap();
        (0..100).for_each(|_| _ = colleague.on(counter_event::Ping, |_, ()| {}));
        drop(colleague);
        assert_eq!(app.listener_count(All), 0);
    }

    #[test]
    fn each_kind_of_send_has_its_audience_and_the_mediator_hears_first() {
        let log = Log::new();
        let (counter, [ann, bo, _cy]) = party(&log);
        counter.on(Priority(-1, All), logs!(log, |_, _| "own"));
        ann.send_to("cy", Ping).unwrap();
        assert_eq!(log.take(), ["own", "cy"]);
        ann.send_to("ann", Ping).unwrap();
        assert_eq!(log.take(), ["own", "ann"]);
        bo.broadcast(Ping).unwrap();
        assert_eq!(log.take(), ["own", "ann", "cy"]);
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), ["own", "ann", "bo", "cy"]);
    }

    #[test]
    fn a_broadcast_goes_in_joining_order_and_priority_counts_within_one_colleague() {
        let (counter, log) = (counter(), Log::new());
        let [zed, ann, bo] = ["zed", "ann", "bo"].map(|name| counter.join(name).unwrap());
        ann.on(All, logs!(log, |_, _| "ann"));
        ann.on(Priority(9, All), logs!(log, |_, _| "ann first"));
        zed.on(All, logs!(log, |_, _| "zed"));
        bo.broadcast(Ping).unwrap();
        assert_eq!(log.take(), ["zed", "ann first", "ann"]);
        assert_eq!(counter.colleagues(), ["zed", "ann", "bo"]);
    }

    #[test]
    fn middlewares_and_listeners_see_who_sends_to_whom() {
        let log = Log::new();
        let (counter, [ann, _bo, _cy]) = party(&Log::new());
        let address =
            |cx: &Scope<'_, CounterMediator>| format!("{:?} {:?}", cx.sender(), cx.recipient());
        counter.observe(counter_event::Add, logs!(log, |cx, _, _| address(cx)));
        counter.on(All, logs!(log, |cx, _| address(cx)));
        ann.send_to("bo", Add(1)).unwrap();
        assert_eq!(log.take(), [r#"Some("ann") Some("bo")"#; 2]);
        counter.once(All, |cx, _| {
            cx.send(Ping);
        });
        ann.broadcast(Ping).unwrap();
        assert_eq!(log.take(), [r#"Some("ann") None"#, "None None"]);
    }

    #[test]
    fn their_sends_change_the_context_and_can_be_cancelled() {
        let log = Log::new();
        let (counter, [ann, bo, _cy]) = party(&log);
        counter.middleware(All, |cx, _, _| match cx.sender() {
            Some("bo") => Flow::cancel("muted"),
            _ => Flow::Continue,
        });
        ann.send_to_with("bo", Add(1), |_| Counter::change().label("direct")).unwrap();
        assert_eq!(counter.context(), Counter { count: 1, label: "direct" });
        ann.broadcast_with(Add(1), |_| Counter::change().label("to all")).unwrap();
        log.take();
        assert_eq!(bo.broadcast(Add(1)).unwrap_err().reason(), Some("muted"));
        assert_eq!(
            (counter.context(), log.take()),
            (Counter { count: 2, label: "to all" }, vec![])
        );
    }

    #[test]
    fn a_taken_name_is_an_error_that_leaves_its_holder_alone() {
        let log = Log::new();
        let (counter, [ann, _bo, _cy]) = party(&log);
        let error = counter.join("bo").unwrap_err();
        assert_eq!(error.name(), "bo");
        assert!(error.to_string().contains("\"bo\""));
        ann.send_to("bo", Ping).unwrap();
        assert_eq!(log.take(), ["bo"]);
    }

    #[test]
    fn an_unknown_recipient_is_named_and_nothing_runs() {
        let log = Log::new();
        let (counter, [ann, _bo, _cy]) = party(&log);
        counter.observe(All, logs!(log, |_, _, _| "middleware"));
        let error = ann.send_to("Bo", Add(1)).unwrap_err();
        assert_eq!((error.kind(), error.is_written()), (ErrorKind::UnknownRecipient, false));
        assert_eq!(error.to_string(), r#"event "add": no colleague is named "Bo""#);
        assert_eq!((counter.context().count, log.take()), (0, vec![]));
    }

    #[test]
    fn dropping_the_last_clone_leaves_and_frees_the_name_and_the_listeners() {
        let log = Log::new();
        let (counter, [ann, bo, _cy]) = party(&log);
        let held = OnDrop(logs!(log, || "freed"));
        bo.on(All, move |_, _| {
            let _ = &held;
        });
        let (clone, weak) = (bo.clone(), bo.downgrade());
        drop(bo);
        ann.send_to("bo", Ping).unwrap();
        drop(clone);
        assert_eq!(log.take(), ["bo", "freed"]);
        assert!(weak.upgrade().is_none());
        assert_eq!(ann.send_to("bo", Ping).unwrap_err().kind(), ErrorKind::UnknownRecipient);
        assert_eq!(counter.listener_count(All), 2);

        let _bo = guest(&counter, "bo", &log);
        ann.broadcast(Ping).unwrap();
        assert_eq!(log.take(), ["cy", "bo"]);
    }

    #[test]
    fn one_who_leaves_during_a_broadcast_hears_no_more_of_it() {
        let log = Log::new();
        let (_counter, [ann, bo, cy]) = party(&log);
        bo.once(All, move |_, _| drop(cy));
        ann.broadcast(Ping).unwrap();
        assert_eq!(log.take(), ["bo"]);
    }

    #[test]
    fn a_queued_send_fails_if_its_recipient_leaves_even_for_a_namesake() {
        let log = Log::new();
        let (counter, errors) = hooked(builder());
        let [ann, bo] = ["ann", "bo"].map(|name| guest(&counter, name, &Log::new()));
        let (sink, namesake) = (log.clone(), Log::new());
        let seat = namesake.clone();
        counter.once(All, move |cx, _| {
            assert_eq!(ann.send_to("bo", Add(1)).unwrap(), Sent::Queued);
            drop(bo);
            seat.push(guest(&cx.mediator(), "bo", &sink));
        });
        assert_eq!(errors.after(counter.send(Ping)).kind(), ErrorKind::UnknownRecipient);
        assert_eq!((counter.context().count, log.take(), namesake.take().len()), (0, vec![], 1));
    }

    #[test]
    fn a_queued_send_outlives_its_sender() {
        let (counter, log) = (counter(), Log::new());
        let [ann, bo] = ["ann", "bo"].map(|name| counter.join(name).unwrap());
        bo.on(counter_event::Add, logs!(log, |cx, _| cx.sender().map(String::from)));
        counter.once(All, move |_, _| {
            ann.broadcast(Add(1)).unwrap();
        });
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), [Some("ann".into())]);
    }

    #[test]
    fn a_listener_replies_through_a_weak_handle() {
        let (counter, log) = (counter(), Log::new());
        let [ann, bo] = ["ann", "bo"].map(|name| counter.join(name).unwrap());
        let me = bo.downgrade();
        bo.try_on(counter_event::Ping, move |cx, ()| {
            me.upgrade().unwrap().send_to(cx.sender().unwrap(), Add(1))?;
            Ok(())
        });
        ann.on(All, logs!(log, |cx, event| (cx.sender() == Some("bo"), event.name())));
        ann.send_to("bo", Ping).unwrap();
        assert_eq!(log.take(), [(true, "add")]);
        drop(bo);
        assert_eq!(counter.colleagues(), ["ann"]);
    }

    #[test]
    fn once_waits_for_an_event_that_reaches_the_colleague() {
        let log = Log::new();
        let (_counter, [ann, bo, _cy]) = party(&Log::new());
        bo.once(counter_event::Add, logs!(log, |_, amount| *amount));
        ann.send_to("cy", Add(1)).unwrap();
        bo.broadcast(Add(2)).unwrap();
        ann.send_to("bo", Add(3)).unwrap();
        ann.send_to("bo", Add(4)).unwrap();
        assert_eq!(log.take(), [3]);
    }

    #[test]
    fn one_object_joins_several_mediators_under_one_name() {
        let log = Log::new();
        let (first, second) = (counter(), counter());
        let bridge = (guest(&first, "bridge", &log), guest(&second, "bridge", &log));
        let (ann, _bo) = (guest(&first, "ann", &log), guest(&second, "bo", &log));
        let far_side = bridge.1.clone();
        bridge.0.try_on(counter_event::Add, move |_, amount| {
            far_side.broadcast(Add(*amount))?;
            Ok(())
        });
        ann.send_to("bridge", Add(3)).unwrap();
        assert_eq!(log.take(), ["bo", "bridge"]);
        assert_eq!((first.context().count, bridge.1.mediator().context().count), (3, 3));
    }

    #[test]
    fn direct_sends_find_their_recipient_among_thousands_who_come_and_go() {
        let (counter, log) = (counter(), Log::new());
        let ann = counter.join("ann").unwrap();
        let mut crowd: Vec<_> =
            (0..10_000).map(|number| (number, counter.join(number.to_string()).unwrap())).collect();
        for &(number, ref guest) in crowd.iter().rev() {
            guest.on(counter_event::Ping, logs!(log, |_, ()| number));
        }
        for gap in [2, 3, 5] {
            for (number, guest) in &crowd {
                ann.send_to(guest.name(), Ping).unwrap();
                assert_eq!(log.take(), [*number]);
            }
            crowd.retain(|(number, _)| number % gap != 0);
        }
        ann.broadcast(Ping).unwrap();
        assert!(log.take().iter().eq(crowd.iter().map(|(number, _)| number)));
    }
}
