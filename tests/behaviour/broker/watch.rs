//! `watch`.

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, explode, panic_of};

in_both_modes! {
    counter_events!();

    #[test]
    fn fires_only_when_the_value_differs_from_the_last() {
        let (counter, log) = (counter(), Log::new());
        counter.send(Add(10)).unwrap();
        counter.watch(|counter| counter.count >= 10, logs!(log, |cx, high| (*high, cx.count)));
        for event in [Ping, Add(0), Add(1), Add(-5), Add(1), Add(3)] {
            counter.send(event).unwrap();
        }
        assert_eq!(log.take(), [(false, 6), (true, 10)]);
    }

    #[test]
    fn the_value_needs_only_partial_eq() {
        #[derive(PartialEq)]
        struct Length(usize);

        let (counter, log) = (counter(), Log::new());
        let sink = log.clone();
        counter.watch(|counter| Length(counter.label.len()), move |_, length| sink.push(length.0));
        for label in ["ab", "cd", "e"] {
            counter.send_with(Ping, move |_| Counter::change().label(label)).unwrap();
        }
        assert_eq!(log.take(), [2, 1]);
    }

    #[test]
    fn sees_each_step_of_queued_sends() {
        let (counter, log) = (counter(), Log::new());
        counter.watch(|counter| counter.count, logs!(log, |_, count| *count));
        counter.on_ping(|cx, ()| {
            cx.send(Add(1));
            cx.send(Add(-1));
        });
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), [1, 0]);
    }

    #[test]
    fn added_in_a_listener_it_starts_from_the_committed_value() {
        let (counter, log) = (counter(), Log::new());
        let sink = log.clone();
        counter.once(All, move |cx, _| {
            cx.mediator().watch(|counter| counter.count, logs!(sink, |_, count| *count));
        });
        for event in [Add(1), Ping, Add(1)] {
            counter.send(event).unwrap();
        }
        assert_eq!(log.take(), [2]);
    }

    #[test]
    fn catches_up_on_a_change_whose_delivery_was_skipped() {
        let (counter, log) = (counter(), Log::new());
        counter.around(counter_event::Add, |_, _, _| Ok(()));
        counter.watch(|counter| counter.count, logs!(log, |cx, count| (cx.event().unwrap().name(), *count)));
        counter.send(Add(1)).unwrap();
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), [("ping", 1)]);
    }

    #[test]
    fn ends_with_off() {
        let (counter, log) = (counter(), Log::new());
        assert!(counter.watch(|counter| counter.count, logs!(log, |_, count| *count)).off());
        counter.send(Add(1)).unwrap();
        assert!(log.take().is_empty());
    }

    #[test]
    fn a_change_that_made_it_panic_is_not_told_again() {
        let counter = counter();
        counter.watch(|counter| counter.count, |_, _| explode("watch"));
        assert_eq!(panic_of(|| counter.send(Add(1))), "watch");
        counter.send(Ping).unwrap();
    }

    #[test]
    fn a_panic_in_the_first_selection_subscribes_nothing() {
        let counter = counter();
        assert_eq!(
            panic_of(|| counter.watch(|_| -> i32 { explode("select") }, |_, _| {})),
            "select"
        );
        assert_eq!(counter.listener_count(All), 0);
        assert_eq!(counter.send(Ping).unwrap(), Sent::Delivered);
    }
}

#[test]
fn a_field_watcher_runs_beside_a_stream() {
    #[mediator_events(context = Counter)]
    #[derive(Clone)]
    enum TallyEvent {
        Counted,
    }

    let (tally, log) = (TallyMediator::new(Counter::default()), Log::new());
    let _stream = tally.stream(All);
    tally.watch_field(field!(Counter, count), logs!(log, |cx, _| cx.count));
    tally.send_with(TallyEvent::Counted, |_| Counter::change().count(1)).unwrap();
    assert_eq!(log.take(), [1]);
}
