//! Middlewares that come and go while the mediator runs.

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::Log;

in_both_modes! {
    counter_events!();

    fn double(counter: &CounterMediator) -> mediator::Subscription<Mode> {
        counter.middleware(counter_event::Add, |cx, changes, amount| {
            changes.count = Some(cx.count + 2 * amount);
            Flow::Continue
        })
    }

    #[test]
    fn acts_from_being_added_until_off() {
        let counter = counter();
        counter.send(Add(1)).unwrap();
        let doubling = double(&counter);
        counter.send(Add(10)).unwrap();
        assert_eq!((doubling.off(), doubling.off()), (true, false));
        counter.send(Add(100)).unwrap();
        assert_eq!(counter.context().count, 121);
    }

    #[test]
    fn comes_after_the_builders_and_sees_their_edits() {
        let log = Log::new();
        let counter = builder()
            .middleware(All, |_, changes, _| {
                changes.count = Some(7);
                Flow::Continue
            })
            .build();
        counter.observe(All, logs!(log, |cx, changes, _| (cx.count, changes.count)));
        counter.send(Add(1)).unwrap();
        assert_eq!(log.take(), [(0, Some(7))]);
    }

    #[test]
    fn added_in_a_callback_it_applies_to_sends_already_queued() {
        let counter = counter();
        counter.once(All, |cx, _| {
            cx.send(Add(10));
            double(&cx.mediator());
        });
        counter.send(Add(1)).unwrap();
        assert_eq!(counter.context().count, 21);
    }

    #[test]
    fn removed_by_an_earlier_middleware_it_misses_that_very_send() {
        let counter = counter();
        let doubling = double(&counter);
        counter.observe(Priority(1, All), move |_, _, _| assert!(doubling.off()));
        counter.send(Add(1)).unwrap();
        assert_eq!(counter.context().count, 1);
    }

    #[test]
    fn a_guard_holds_a_rule_for_a_block() {
        let counter = counter();
        {
            let _frozen = counter.middleware(All, |_, _, _| Flow::cancel("frozen")).guard();
            assert_eq!(counter.send(Add(1)).unwrap_err().reason(), Some("frozen"));
        }
        counter.send(Add(2)).unwrap();
        assert_eq!(counter.context().count, 2);
    }

    #[test]
    fn what_it_sent_runs_even_if_it_cancels() {
        let counter = counter();
        counter.middleware(counter_event::Ping, |cx, _, ()| {
            cx.send(Add(1));
            Flow::cancel("redirected")
        });
        assert!(counter.send(Ping).unwrap_err().is_cancelled());
        assert_eq!(counter.context().count, 1);
    }
}
