//! `Priority`, for listeners, middlewares and wrappers.

use std::cmp::Reverse;

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::Log;

in_both_modes! {
    counter_events!();

    #[test]
    fn a_middleware_can_go_ahead_of_a_hundred_on_a_route_that_is_in_use() {
        let (counter, log) = (counter(), Log::new());
        for _ in 0..100 {
            counter.observe(counter_event::Ping, logs!(log, |_, _, ()| "early"));
        }
        counter.send(Ping).unwrap();
        log.take();
        counter.observe(Priority(1, counter_event::Ping), logs!(log, |_, _, ()| "urgent"));
        counter.send(Ping).unwrap();
        assert_eq!(log.take()[..2], ["urgent", "early"]);
    }

    #[test]
    fn higher_listeners_run_earlier_and_all_comes_last_among_equals() {
        let (counter, log) = (counter(), Log::new());
        counter.on(Priority(i32::MIN, counter_event::Ping), logs!(log, |_, ()| "lowest"));
        counter.on(All, logs!(log, |_, _| "all"));
        counter.on_ping(logs!(log, |_, ()| "own"));
        counter.on(Priority(0, counter_event::Ping), logs!(log, |_, ()| "own too"));
        counter.once(Priority(i32::MAX, All), logs!(log, |_, _| "highest"));
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), ["highest", "own", "own too", "all", "lowest"]);
    }

    #[test]
    fn ties_keep_their_order_in_a_long_list_that_changes() {
        let (counter, log) = (counter(), Log::new());
        let mut live = Vec::new();
        for number in 0..600 {
            let priority = number * 7 % 5 - 2;
            let subscription = counter.on(Priority(priority, All), logs!(log, |_, _| number));
            live.push((priority, number, subscription));
            if number % 3 == 0 {
                live.remove(live.len() / 2).2.off();
            }
            if number % 100 == 99 {
                live.sort_by_key(|&(priority, number, _)| (Reverse(priority), number));
                counter.send(Ping).unwrap();
                assert_eq!(log.take(), live.iter().map(|entry| entry.1).collect::<Vec<_>>());
            }
        }
    }

    #[test]
    fn middlewares_are_ordered_across_the_builder_and_the_running_mediator() {
        let log = Log::new();
        let counter = builder()
            .observe(Priority(-1, All), logs!(log, |_, _, _| "low"))
            .observe(All, logs!(log, |_, _, _| "all"))
            .build();
        counter.observe(counter_event::Ping, logs!(log, |_, _, ()| "own"));
        counter.observe(Priority(1, All), logs!(log, |_, _, _| "high"));
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), ["high", "all", "own", "low"]);
    }

    #[test]
    fn a_higher_wrapper_is_further_out() {
        let (counter, log) = (counter(), Log::new());
        counter.around(counter_event::Add, |_, amount, next| next.run_with(Add(amount * 10)));
        counter.around(Priority(1, counter_event::Add), |_, amount, next| {
            next.run_with(Add(amount + 1))
        });
        counter.on_add(logs!(log, |_, amount| *amount));
        counter.send(Add(1)).unwrap();
        assert_eq!(log.take(), [20]);
    }

    fn refuse(_: &Counter, _: &mut <Counter as MediatorContext>::Partial, _: &GateEvent) -> Flow {
        Flow::cancel("declared")
    }

    in_mode! {
        #[mediator_events(context = Counter, middleware(refuse))]
        enum GateEvent {
            Open,
        }
    }

    #[test]
    fn no_priority_gets_ahead_of_a_declared_middleware() {
        let gate = GateMediator::new(Counter::default());
        gate.middleware(Priority(i32::MAX, All), |_, _, _| Flow::cancel("added"));
        assert_eq!(gate.send(GateEvent::Open).unwrap_err().reason(), Some("declared"));
    }
}
