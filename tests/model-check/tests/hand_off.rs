//! Runs each race under thousands of seeded schedules. Shuttle fails a schedule that deadlocks.

use std::sync::{Arc, Mutex};

use mediator::prelude::*;
use shuttle::scheduler::{PctScheduler, RandomScheduler};
use shuttle::{Config, Runner, thread};

#[derive(MediatorContext, Clone)]
struct Counter {
    count: u32,
}

#[mediator_events(context = Counter)]
enum CounterEvent {
    #[event(modifier = increment)]
    Add,
    #[event(modifier = increment, replay)]
    Kept,
    Ping,
}

fn increment(counter: &Counter) -> CounterPartial {
    Counter::change().count(counter.count + 1)
}

fn counter() -> CounterMediator {
    CounterMediator::new(Counter { count: 0 })
}

/// The counts that a listener saw. Reading this, unlike the mediator, cannot run a stranded send.
#[derive(Clone, Default)]
struct Seen(Arc<Mutex<Vec<u32>>>);

impl Seen {
    fn adds_of(app: &CounterMediator) -> Self {
        let seen = Self::default();
        let own = seen.clone();
        app.on_add(move |cx, ()| own.push(cx.count));
        seen
    }

    fn push(&self, count: u32) {
        self.0.lock().unwrap().push(count);
    }

    fn counts(&self) -> Vec<u32> {
        self.0.lock().unwrap().clone()
    }
}

fn explore(race: fn()) {
    let schedules = std::env::var("SCHEDULES").map_or(1_000, |count| count.parse().unwrap());
    let mut config = Config::new();
    config.stack_size = 1 << 18;
    config.silence_warnings = true;
    config.failure_persistence = shuttle::FailurePersistence::Print;
    Runner::new(RandomScheduler::new_from_seed(1, schedules), config.clone()).run(race);
    Runner::new(PctScheduler::new_from_seed(1, 3, schedules), config).run(race);
}

/// Runs each block on a thread of its own, with clones of the named handles, and joins them.
macro_rules! race {
    ($([$($handle:ident),*] $work:block)*) => {{
        let threads = [$({
            $(let $handle = $handle.clone();)*
            thread::spawn(move || $work)
        }),*];
        threads.into_iter().for_each(|thread| thread.join().unwrap());
    }};
}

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
