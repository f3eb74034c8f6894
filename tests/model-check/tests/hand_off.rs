//! The turn and the mailbox pass between senders, readers and subscribers.

use super::*;

#[test]
fn each_sender_waits_its_turn_and_runs_its_own_queue() {
    explore(|| {
        let app = counter();
        let seen = Seen::adds_of(&app);
        app.on_ping(|cx, ()| _ = cx.send(CounterEvent::Add));
        race! {
            [app] { assert_eq!(app.send(CounterEvent::Add).unwrap(), Sent::Delivered); }
            [app, seen] {
                assert_eq!(app.send(CounterEvent::Ping).unwrap(), Sent::Delivered);
                assert!(!seen.counts().is_empty());
            }
            [app] { app.send(CounterEvent::Ping).unwrap(); }
        }
        assert_eq!(seen.counts(), [1, 2, 3]);
    });
}

#[test]
fn a_send_queued_as_the_holder_leaves_is_not_stranded() {
    explore(|| {
        let (app, other) = (counter(), counter());
        let seen = Seen::adds_of(&app);
        race! {
            [app] { app.send(CounterEvent::Add).unwrap(); }
            [app, other] { other.read(|_| app.send(CounterEvent::Add)).unwrap(); }
        }
        assert_eq!(seen.counts(), [1, 2]);
    });
}

#[test]
fn a_send_queued_as_a_reader_or_a_subscriber_leaves_is_not_stranded() {
    explore(|| {
        let (app, other) = (counter(), counter());
        let seen = Seen::adds_of(&app);
        race! {
            [app] { app.context(); }
            [app] { app.watch(|counter| counter.count, |_, _| {}).off(); }
            [app, other] { other.read(|_| app.send(CounterEvent::Add)).unwrap(); }
        }
        assert_eq!(seen.counts(), [1]);
    });
}

#[test]
fn a_send_inside_read_has_run_when_read_returns() {
    explore(|| {
        let app = counter();
        let seen = Seen::adds_of(&app);
        race! {
            [app, seen] {
                app.read(|_| app.send(CounterEvent::Add)).unwrap();
                assert_eq!(seen.counts(), [1]);
            }
            [app] { app.send(CounterEvent::Ping).unwrap(); }
            [app] { app.context(); }
        }
    });
}

#[test]
fn a_send_that_starts_after_off_misses_the_listener_and_after_on_reaches_it() {
    explore(|| {
        let app = counter();
        race! {
            [app] { (0..2).for_each(|_| _ = app.send(CounterEvent::Ping).unwrap()); }
            [app] {
                let seen = Seen::default();
                let own = seen.clone();
                let subscription = app.on_add(move |cx, ()| own.push(cx.count));
                app.send(CounterEvent::Add).unwrap();
                assert!(subscription.off());
                app.send(CounterEvent::Add).unwrap();
                assert_eq!((seen.counts(), Arc::strong_count(&seen.0)), (vec![1], 1));
            }
        }
    });
}

#[test]
fn subscriptions_that_race_for_the_turn_reach_the_tables_in_order() {
    explore(|| {
        let (app, seen) = (counter(), Seen::default());
        let churn = |app: &CounterMediator, seen: Seen| {
            assert!(app.on_add(|_, ()| unreachable!()).off());
            app.on_add(move |cx, ()| seen.push(cx.count));
        };
        race! {
            [app, seen] { churn(&app, seen); }
            [app, seen] { churn(&app, seen); }
        }
        app.send(CounterEvent::Add).unwrap();
        assert_eq!(seen.counts(), [1, 1]);
    });
}

#[test]
fn once_either_fires_or_is_removed() {
    explore(|| {
        let (app, seen) = (counter(), Seen::default());
        let own = seen.clone();
        let subscription = app.once(counter_event::Add, move |cx, ()| own.push(cx.count));
        race! {
            [app] { app.send(CounterEvent::Add).unwrap(); }
            [app] { app.send(CounterEvent::Add).unwrap(); }
            [subscription, seen] { if subscription.off() { seen.push(0) } }
        }
        assert!(matches!(seen.counts()[..], [0 | 1]), "{:?}", seen.counts());
        assert_eq!(Arc::strong_count(&seen.0), 1, "the closure is freed");
    });
}

#[test]
fn a_replay_leaves_no_gap_and_no_repeat() {
    explore(|| {
        let (app, seen) = (counter(), Seen::default());
        app.send(CounterEvent::Kept).unwrap();
        race! {
            [app] { (0..2).for_each(|_| _ = app.send(CounterEvent::Kept).unwrap()); }
            [app, seen] {
                let own = seen.clone();
                app.on_kept(move |cx, ()| own.push(cx.count));
                assert!(!seen.counts().is_empty());
            }
        }
        assert!([1, 2, 3].ends_with(&seen.counts()), "{:?}", seen.counts());
    });
}

#[test]
fn two_mediators_that_read_and_send_to_each_other_finish() {
    explore(|| {
        let (left, right) = (counter(), counter());
        let seen = [Seen::adds_of(&left), Seen::adds_of(&right)];
        for (from, to) in [(&left, right.downgrade()), (&right, left.downgrade())] {
            from.on_ping(move |_, ()| {
                let other = to.upgrade().unwrap();
                other.context();
                other.send(CounterEvent::Add).unwrap();
            });
        }
        race! {
            [left] { left.send(CounterEvent::Ping).unwrap(); }
            [right] { right.send(CounterEvent::Ping).unwrap(); }
        }
        assert_eq!(seen.map(|seen| seen.counts()), [[1], [1]]);
    });
}

#[test]
fn reads_nested_in_opposite_orders_finish_beside_two_writers() {
    explore(|| {
        let (left, right) = (counter(), counter());
        let seen = [Seen::adds_of(&left), Seen::adds_of(&right)];
        race! {
            [left, right] { left.read(|_| (right.context(), right.send(CounterEvent::Add).unwrap())); }
            [left, right] { right.read(|_| (left.context(), left.send(CounterEvent::Add).unwrap())); }
            [left] { left.send(CounterEvent::Add).unwrap(); }
            [right] { right.send(CounterEvent::Add).unwrap(); }
        }
        assert_eq!(seen.map(|seen| seen.counts()), [[1, 2], [1, 2]]);
    });
}

#[test]
fn a_commit_inside_a_read_of_another_mediator_never_waits_for_a_reader_that_waits() {
    explore(|| {
        let (left, right) = (counter(), counter());
        let seen = [Seen::adds_of(&left), Seen::adds_of(&right)];
        race! {
            [left, right] { left.read(|_| right.send(CounterEvent::Add).unwrap()); }
            [left, right] { right.read(|_| left.send(CounterEvent::Add).unwrap()); }
        }
        assert_eq!(seen.map(|seen| seen.counts()), [[1], [1]]);
    });
}

#[test]
fn a_reader_runs_no_listener_and_strands_no_send() {
    explore(|| {
        let (app, other) = (counter(), counter());
        let (seen, reader) = (Seen::adds_of(&app), thread::current().id());
        app.on_add(move |_, ()| assert_ne!(thread::current().id(), reader));
        let (target, count) = (app.clone(), || app.read(|counter| counter.count));
        let sender = thread::spawn(move || other.read(|_| target.send(CounterEvent::Add)).unwrap());
        assert!(count() <= count());
        sender.join().unwrap();
        assert_eq!(seen.counts(), [1]);
    });
}

#[test]
fn a_read_that_waits_for_another_threads_read_finishes_beside_a_commit() {
    explore(|| {
        let app = counter();
        race! {
            [app] {
                let other = app.clone();
                app.read(|own| assert_eq!(thread::spawn(move || other.context().count).join().unwrap(), own.count));
            }
            [app] { app.send(CounterEvent::Add).unwrap(); }
        }
    });
}
