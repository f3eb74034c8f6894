//! Times cases in turn, and checks that each did all its work.

use std::hint::black_box;
use std::pin::Pin;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

const ROUNDS: usize = 301;
const SAMPLE: Duration = Duration::from_micros(300);

static CALLS: AtomicU64 = AtomicU64::new(0);

/// The whole work of every callback: a plain load and store, with no locked instruction.
#[inline(always)]
pub fn count(payload: u64) {
    CALLS.store(CALLS.load(Relaxed) + payload, Relaxed);
}

pub fn calls() -> u64 {
    CALLS.load(Relaxed)
}

/// The payload of every event. It is 1, but the compiler must not know.
#[inline(always)]
pub fn one() -> u64 {
    black_box(1)
}

/// Polls a future that has nothing to wait for.
#[inline(always)]
pub fn finish<F: Future + Unpin>(mut future: F) -> F::Output {
    match Pin::new(&mut future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => output,
        Poll::Pending => unreachable!("no case waits"),
    }
}

/// One way to do one workload.
pub struct Case {
    pub workload: &'static str,
    pub name: &'static str,
    /// How many callbacks one operation must run.
    callbacks: u64,
    /// A sample has at least this many operations.
    period: u64,
    repeat: Box<dyn FnMut(u64)>,
}

impl Case {
    /// `operation` gets `subject` as opaque memory, as it would in a real program.
    pub fn new<S: 'static>(
        (workload, callbacks): (&'static str, u64),
        name: &'static str,
        mut subject: S,
        operation: impl Fn(&mut S) + 'static,
    ) -> Self {
        Self::batched((workload, callbacks), name, move |times| {
            for _ in 0..times {
                operation(black_box(&mut subject));
            }
        })
    }

    pub fn batched(
        (workload, callbacks): (&'static str, u64),
        name: &'static str,
        repeat: impl FnMut(u64) + 'static,
    ) -> Self {
        Self { workload, name, callbacks, period: 1, repeat: Box::new(repeat) }
    }

    /// For a cost that is amortised: no sample can then fall between two clean-ups.
    pub fn with_period(self, operations: usize) -> Self {
        Self { period: operations as u64, ..self }
    }

    pub fn run(&mut self, times: u64) -> Duration {
        let (before, start) = (calls(), Instant::now());
        (self.repeat)(times);
        let elapsed = start.elapsed();
        assert_eq!(
            calls() - before,
            times * self.callbacks,
            "{}, {}: callbacks run",
            self.workload,
            self.name
        );
        elapsed
    }

    fn operations_per_sample(&mut self) -> u64 {
        self.run(1);
        let mut times = self.period;
        while self.run(times).min(self.run(times)) < SAMPLE {
            times *= 2;
        }
        times
    }
}

pub struct Timing {
    pub workload: &'static str,
    pub name: &'static str,
    pub nanoseconds: f64,
}

/// Each round samples every case, so that a slow spell of the machine hits all alike. The result
/// is the first decile, because other work on the same core only ever adds time.
pub fn measure(cases: &mut [Case]) -> Vec<Timing> {
    let sizes: Vec<u64> = cases.iter_mut().map(Case::operations_per_sample).collect();
    let mut samples: Vec<Vec<f64>> = vec![Vec::new(); cases.len()];
    for _ in 0..ROUNDS {
        for ((case, &times), samples) in cases.iter_mut().zip(&sizes).zip(&mut samples) {
            samples.push(case.run(times).as_secs_f64() * 1e9 / times as f64);
        }
    }
    let timing = |(case, mut samples): (&Case, Vec<f64>)| {
        samples.sort_by(f64::total_cmp);
        Timing { workload: case.workload, name: case.name, nanoseconds: samples[ROUNDS / 10] }
    };
    cases.iter().zip(samples).map(timing).collect()
}
