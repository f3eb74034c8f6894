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

mod hand_off;
mod transactions;
