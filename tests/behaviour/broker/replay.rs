//! `#[event(replay)]`.

use std::sync::Arc;

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, explode, panic_of};

in_both_modes! {
    counter_events!();

    /// What a new listener is given as it subscribes.
    fn stored(counter: &CounterMediator) -> Vec<i32> {
        let log = Log::new();
        counter.on_kept(logs!(log, |_, amount| *amount)).off();
        log.take()
    }

    #[test]
    fn a_rewritten_event_is_stored_only_if_it_is_marked_replay() {
        let (counter, log) = (counter(), Log::new());
        counter.around(counter_event::Add, |_, _, next| next.run_with(Add(2)));
        counter.send(Add(1)).unwrap();
        counter.on(All, logs!(log, |_, event| event.name()));
        assert!(log.take().is_empty());
    }

    #[test]
    fn a_new_listener_gets_the_last_event_and_then_the_later_ones() {
        let (counter, log) = (counter(), Log::new());
        assert!(stored(&counter).is_empty());
        for event in [Kept(1), Kept(2), Add(10)] {
            counter.send(event).unwrap();
        }
        counter
            .on(All, logs!(log, |cx, event| (format!("{event:?}"), cx.count, cx.changed().count)));
        assert_eq!(log.take(), [("Kept(2)".into(), 13, false)]);
        counter.send(Kept(3)).unwrap();
        assert_eq!(log.take(), [("Kept(3)".into(), 16, true)]);
    }

    #[test]
    fn a_replay_is_for_the_new_listener_alone() {
        let (counter, log) = (counter(), Log::new());
        counter.send(Kept(1)).unwrap();
        counter.on(All, logs!(log, |_, _| "earlier"));
        counter.observe(All, logs!(log, |_, _, _| "middleware"));
        counter.around(All, |_, _, _| Err("a wrapper ran".into()));
        assert_eq!(log.take(), ["earlier"]);
        assert_eq!(stored(&counter), [1]);
        assert!(log.take().is_empty());
        assert_eq!(counter.context().count, 1);
    }

    #[test]
    fn once_and_watch_get_none() {
        let (counter, log) = (counter(), Log::new());
        counter.send(Kept(1)).unwrap();
        counter.once(counter_event::Kept, logs!(log, |_, amount| *amount));
        counter.watch(|counter| counter.count, logs!(log, |_, count| *count));
        assert!(log.take().is_empty());
        counter.send(Kept(2)).unwrap();
        assert_eq!(log.take(), [2, 3]);
    }

    #[test]
    fn clear_keeps_it_and_clear_replay_drops_it() {
        let counter = counter();
        counter.send(Kept(1)).unwrap();
        counter.clear(All);
        counter.clear_replay(counter_event::Add);
        assert_eq!(stored(&counter), [1]);
        counter.clear_replay(counter_event::Kept);
        assert!(stored(&counter).is_empty());
        counter.send(Kept(2)).unwrap();
        assert_eq!(stored(&counter), [2]);
    }

    #[test]
    fn a_cancelled_or_addressed_event_is_not_stored() {
        let counter = counter();
        let (ann, _bo) = (counter.join("ann").unwrap(), counter.join("bo").unwrap());
        counter.send(Kept(1)).unwrap();
        ann.send_to("bo", Kept(2)).unwrap();
        counter.middleware(All, |_, _, _| Flow::cancel("no"));
        counter.send(Kept(3)).unwrap_err();
        assert_eq!(stored(&counter), [1]);
    }

    #[test]
    fn a_broadcast_is_replayed_to_everyone_but_its_sender() {
        let (counter, log) = (counter(), Log::new());
        let ann = counter.join("ann").unwrap();
        ann.broadcast(Kept(1)).unwrap();
        let bo = counter.join("bo").unwrap();
        ann.on(All, logs!(log, |_, _| ("ann", None)));
        bo.on(All, logs!(log, |cx, _| ("bo", cx.sender().map(String::from))));
        assert_eq!(log.take(), [("bo", Some("ann".into()))]);
    }

    #[test]
    fn what_is_stored_is_what_the_wrappers_let_through() {
        let counter = builder()
            .around(counter_event::Kept, |_, amount, next| match amount {
                0 => Ok(()),
                _ => next.run_with(Kept(amount * 10)),
            })
            .build();
        counter.send(Kept(1)).unwrap();
        counter.send(Kept(0)).unwrap();
        assert_eq!(stored(&counter), [10]);
    }

    #[test]
    fn subscribing_during_the_event_gives_it_once() {
        let (counter, log) = (counter(), Log::new());
        counter.send(Kept(1)).unwrap();
        let sink = log.clone();
        counter.once(counter_event::Kept, move |cx, _| {
            cx.send(Kept(3));
            cx.mediator().on_kept(logs!(sink, |_, amount| *amount));
        });
        counter.send(Kept(2)).unwrap();
        assert_eq!(log.take(), [2, 3]);
    }

    #[test]
    fn a_listener_removed_before_its_replay_gets_none() {
        let (counter, log) = (counter(), Log::new());
        counter.send(Kept(1)).unwrap();
        let sink = log.clone();
        counter.on_ping(move |cx, ()| sink.push(stored(&cx.mediator())));
        counter.on_ping(|cx, ()| assert!(cx.mediator().on_kept(|_, _| explode("replayed")).off()));
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), [Vec::<i32>::new()]);
    }

    #[test]
    fn a_send_from_a_replay_runs_before_subscribing_returns() {
        let counter = counter();
        counter.send(Kept(1)).unwrap();
        counter.on_kept(|cx, _| assert_eq!(cx.send(Add(10)), Sent::Queued));
        assert_eq!(counter.context().count, 11);
    }

    #[test]
    fn a_failure_in_a_replay_is_reported_and_a_panic_reaches_the_subscriber() {
        let errors = Log::new();
        let counter = builder().on_error(logs!(errors, |error| error.event())).build();
        counter.send(Kept(1)).unwrap();
        counter.try_on(All, |_, _| Err("late".into()));
        assert_eq!(errors.take(), ["kept"]);
        assert_eq!(panic_of(|| counter.on_kept(|_, _| explode("replay"))), "replay");
        assert_eq!(counter.listener_count(counter_event::Kept), 0, "nobody got its subscription");
        assert_eq!(stored(&counter), [1]);
    }

    struct Token(#[allow(dead_code, reason = "held to be counted")] Arc<()>);

    in_mode! {
        #[mediator_events]
        enum DeviceEvent {
            #[event(replay)]
            Paired(Token),
            #[event(replay)]
            Ready,
        }
    }

    #[test]
    fn the_event_itself_is_kept_until_it_is_replaced_or_cleared() {
        let (device, first, second) = (DeviceMediator::new(()), Arc::new(()), Arc::new(()));
        let holders = || (Arc::strong_count(&first), Arc::strong_count(&second));
        device.send(DeviceEvent::Paired(Token(first.clone()))).unwrap();
        assert_eq!(holders(), (2, 1));
        device.send(DeviceEvent::Paired(Token(second.clone()))).unwrap();
        assert_eq!(holders(), (1, 2));
        device.clear_replay(All);
        assert_eq!(holders(), (1, 1));
    }

    #[test]
    fn several_stored_events_come_oldest_first() {
        let (device, log) = (DeviceMediator::new(()), Log::new());
        device.send(DeviceEvent::Ready).unwrap();
        device.send(DeviceEvent::Paired(Token(Arc::default()))).unwrap();
        device.on(All, logs!(log, |_, event| event.name()));
        assert_eq!(log.take(), ["ready", "paired"]);
    }
}
