//! `once`.

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, OnDrop, explode, panic_of};

in_both_modes! {
    counter_events!();

    #[test]
    fn takes_a_closure_that_gives_away_what_it_holds() {
        let (counter, log) = (counter(), Log::new());
        let (gift, sink) = (String::from("gift"), log.clone());
        counter.once(counter_event::Add, move |cx, amount| sink.push((gift, cx.count, *amount)));
        for event in [Ping, Add(2), Add(3)] {
            counter.send(event).unwrap();
        }
        assert_eq!(log.take(), [("gift".into(), 2, 2)]);
        assert_eq!(counter.listener_count(All), 0);
    }

    #[test]
    fn fires_once_when_it_sends_its_own_event() {
        let (counter, log) = (counter(), Log::new());
        counter.once(counter_event::Add, logs!(log, |cx, _| cx.send(Add(1))));
        counter.send(Add(1)).unwrap();
        assert_eq!(log.take(), [Sent::Queued]);
        assert_eq!(counter.context().count, 2);
    }

    #[test]
    fn fires_once_across_all_that_it_selects() {
        let (counter, log) = (counter(), Log::new());
        counter.once(All, logs!(log, |_, event| event.name()));
        for event in [Ping, Add(1), Ping] {
            counter.send(event).unwrap();
        }
        assert_eq!(log.take(), ["ping"]);
    }

    #[test]
    fn fires_once_when_a_wrapper_delivers_twice() {
        let log = Log::new();
        let counter =
            builder().around(All, |_, _, next| next.run().and_then(|()| next.run())).build();
        counter.once(All, logs!(log, |_, _| "once"));
        counter.on(All, logs!(log, |_, _| "on"));
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), ["once", "on", "on"]);
    }

    #[test]
    fn is_not_spent_by_a_cancelled_send() {
        let (counter, log) = (counter(), Log::new());
        counter.once(counter_event::Add, logs!(log, |_, amount| *amount));
        let refusal = counter.middleware(All, |_, _, _| Flow::cancel("no"));
        counter.send(Add(1)).unwrap_err();
        refusal.off();
        counter.send(Add(2)).unwrap();
        assert_eq!(log.take(), [2]);
    }

    #[test]
    fn is_spent_by_its_own_panic() {
        let counter = counter();
        let once = counter.once(All, |_, _| explode("once"));
        assert_eq!(panic_of(|| counter.send(Ping)), "once");
        counter.send(Ping).unwrap();
        assert!(!once.off());
    }

    #[test]
    fn off_beforehand_frees_it_unfired() {
        let (counter, log) = (counter(), Log::new());
        let (held, sink) = (OnDrop(logs!(log, || "freed")), log.clone());
        let once = counter.once(All, move |_, _| {
            sink.push("fired");
            drop(held);
        });
        assert!(once.off());
        assert_eq!(log.take(), ["freed"]);
        counter.send(Ping).unwrap();
        assert!(log.take().is_empty());
    }

    #[test]
    fn one_that_it_adds_waits_for_the_next_event() {
        let (counter, log) = (counter(), Log::new());
        let sink = log.clone();
        counter.once(All, move |cx, _| {
            cx.mediator().once(All, logs!(sink, |cx, _| cx.count));
        });
        for _ in 0..3 {
            counter.send(Add(1)).unwrap();
        }
        assert_eq!(log.take(), [2]);
    }
}
