//! Counting listeners, clearing them, and having very many.

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, OnDrop};

in_both_modes! {
    counter_events!();

    #[test]
    fn counts_each_listener_of_the_selected_events_once() {
        let counter = builder().observe(All, |_, _, _| {}).build();
        let adds = counter.on_add(|_, _| {});
        counter.once(counter_event::Ping, |_, ()| {});
        counter.on([CounterEventKind::Add, CounterEventKind::Ping], |_, _| {});
        counter.on(All, |_, _| {});
        counter.watch(|counter| counter.count, |_, _| {});

        assert_eq!(counter.listener_count(counter_event::Add), 2);
        assert_eq!(counter.listener_count(CounterEventKind::Kept), 0);
        assert_eq!(counter.listener_count([CounterEventKind::Add, CounterEventKind::Ping]), 3);
        assert_eq!(counter.listener_count(All), 5);
        adds.off();
        assert_eq!(counter.listener_count(counter_event::Add), 1);
    }

    #[test]
    fn clearing_an_event_leaves_other_events_and_the_wildcard() {
        let (counter, log) = (counter(), Log::new());
        let own = counter.on_add(logs!(log, |_, _| "add"));
        let both =
            counter.on([CounterEventKind::Add, CounterEventKind::Ping], logs!(log, |_, _| "both"));
        counter.on(All, logs!(log, |_, _| "all"));

        assert_eq!(counter.clear(counter_event::Add), 2);
        counter.send(Add(1)).unwrap();
        assert_eq!(log.take(), ["all"]);
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), ["both", "all"]);
        assert_eq!((own.off(), both.off()), (false, true));
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), ["all"]);
    }

    #[test]
    fn clearing_all_frees_every_listener_and_no_middleware() {
        let (counter, log) = (counter(), Log::new());
        counter.observe(All, logs!(log, |_, _, _| "middleware"));
        let held = OnDrop(logs!(log, || "freed"));
        counter.on_add(move |_, _| {
            let _ = &held;
        });
        counter.on(All, logs!(log, |_, _| "all"));
        counter.watch(|counter| counter.count, logs!(log, |_, _| "watch"));
        let ann = counter.join("ann").unwrap();
        ann.on(All, logs!(log, |_, _| "ann"));

        assert_eq!(counter.clear(All), 4);
        assert_eq!(log.take(), ["freed"]);
        counter.send(Add(1)).unwrap();
        assert_eq!(log.take(), ["middleware"]);
        assert_eq!(counter.clear(All), 0);
    }

    #[test]
    fn a_listener_can_clear_the_rest_and_start_afresh() {
        let (counter, log) = (counter(), Log::new());
        let sink = log.clone();
        counter.on_ping(move |cx, ()| {
            let counter = cx.mediator();
            assert_eq!(counter.clear(counter_event::Ping), 3);
            counter.on_ping(logs!(sink, |_, ()| "fresh"));
            assert_eq!(counter.listener_count(counter_event::Ping), 1);
            cx.send(Ping);
        });
        counter.on_ping(logs!(log, |_, ()| "own"));
        counter.on([CounterEventKind::Add, CounterEventKind::Ping], logs!(log, |_, _| "both"));
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), ["fresh"]);
    }

    #[test]
    fn a_cleared_subscription_cannot_remove_its_successor() {
        let counter = counter();
        let old = counter.on_ping(|_, ()| {});
        counter.clear(All);
        counter.on_ping(|_, ()| {});
        assert!(!old.off());
        assert_eq!(counter.listener_count(All), 1);
    }

    #[test]
    fn a_hundred_thousand_listeners_come_and_go_oldest_first() {
        const MANY: usize = 100_000;
        let (counter, log) = (counter(), Log::new());
        let subscribe = |number: usize| counter.on_ping(logs!(log, |_, ()| number));
        let first: Vec<_> = (0..MANY).map(subscribe).collect();
        let mut second = Vec::new();
        for (number, oldest) in first.iter().enumerate() {
            assert!(oldest.off());
            second.push(subscribe(MANY + number));
            if number % 25_000 == 0 {
                counter.send(Ping).unwrap();
                assert!(log.take().into_iter().eq(number + 1..=MANY + number));
            }
        }
        assert_eq!(counter.listener_count(All), MANY);
        assert!(second.iter().all(|subscription| subscription.off()));
        counter.send(Ping).unwrap();
        assert!(log.take().is_empty());
    }
}
