//! The broker while other threads send, which only a shared mediator allows.

use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;

use mediator::ErrorKind;

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::Log;

macro_rules! in_mode {
    ($($item:tt)*) => { $($item)* };
}
counter_events!();

const ROUNDS: usize = 200;

/// Runs `task` on `count` threads that start together.
fn together<R: Send>(count: usize, task: impl Fn(usize) -> R + Sync) -> Vec<R> {
    let (start, task) = (&Barrier::new(count), &task);
    thread::scope(|threads| {
        let spawn = |number| {
            threads.spawn(move || {
                start.wait();
                task(number)
            })
        };
        let running: Vec<_> = (0..count).map(spawn).collect();
        running.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// Runs `round` again and again while another thread sends `Kept(1)`, `Kept(2)` and so on.
fn while_sending(counter: &CounterMediator, round: impl Fn() + Sync) {
    let done = AtomicBool::new(false);
    let next = |counter: &Counter| Counter::change().count(counter.count + 1);
    counter.send_with(Kept(1), next).unwrap();
    together(2, |thread| match thread {
        0 => (2..).take_while(|_| !done.load(SeqCst)).for_each(|number| {
            counter.send_with(Kept(number), next).unwrap();
        }),
        _ => {
            let _finish = crate::support::OnDrop(|| done.store(true, SeqCst));
            (0..ROUNDS).for_each(|_| round());
        }
    });
}

/// The first entries that another thread adds to `log`.
fn first_three(log: &Log<i32>) -> Vec<i32> {
    let mut entries = log.take();
    while entries.len() < 3 {
        thread::yield_now();
        entries.extend(log.take());
    }
    entries.truncate(3);
    entries
}

#[test]
fn once_fires_once_among_racing_senders() {
    for _ in 0..ROUNDS {
        let (counter, log) = (counter(), Log::new());
        counter.once(All, logs!(log, |cx, _| cx.count));
        together(4, |_| counter.send(Add(1)).unwrap());
        assert_eq!(log.take(), [1]);
    }
}

#[test]
fn either_once_fires_or_off_says_that_it_removed_it() {
    for _ in 0..ROUNDS {
        let (counter, log) = (counter(), Log::new());
        let once = counter.once(All, logs!(log, |_, _| ()));
        let removed = together(2, |thread| match thread {
            0 => counter.send(Ping).map(|_| false).unwrap(),
            _ => once.off(),
        });
        assert_eq!(log.take().len() + usize::from(removed[1]), 1);
    }
}

#[test]
fn a_replay_leaves_no_gap_and_no_repeat() {
    let counter = counter();
    while_sending(&counter, || {
        let (log, before) = (Log::new(), counter.context().count);
        let _listening = counter.on_kept(logs!(log, |_, number| *number)).guard();
        let after = counter.context().count;
        let heard = first_three(&log);
        assert!((before..=after).contains(&heard[0]), "{heard:?} is not from {before} to {after}");
        assert_eq!(heard, [heard[0], heard[0] + 1, heard[0] + 2]);
    });
}

#[test]
fn a_replay_from_inside_another_mediators_listener_leaves_none_either() {
    let counter = counter();
    while_sending(&counter, || {
        let (other, log, guards) = (self::counter(), Log::new(), Log::new());
        let (busy, sink) = (counter.clone(), log.clone());
        other.once(
            All,
            logs!(guards, |_, _| busy.on_kept(logs!(sink, |_, number| *number)).guard()),
        );
        other.send(Ping).unwrap();
        let heard = first_three(&log);
        assert_eq!(heard, [heard[0], heard[0] + 1, heard[0] + 2]);
    });
}

#[test]
fn a_watch_misses_no_change_to_the_value_that_it_started_from() {
    let counter = counter();
    while_sending(&counter, || {
        let log = Log::new();
        let _watching = counter.watch(logs!(log, |counter| counter.count), |_, ()| {}).guard();
        let seen = first_three(&log);
        assert_eq!(seen, [seen[0], seen[0] + 1, seen[0] + 2]);
    });
}

#[test]
fn a_middleware_applies_to_every_send_between_its_adding_and_its_off() {
    let counter = counter();
    while_sending(&counter, || {
        let refusal = counter.middleware(counter_event::Ping, |_, _, ()| Flow::cancel("no"));
        assert!(counter.send(Ping).unwrap_err().is_cancelled());
        refusal.off();
        counter.send(Ping).unwrap();
    });
}

#[test]
fn the_hook_gets_a_listeners_error_on_its_senders_thread_before_the_send_returns() {
    thread_local!(static ERRORS: Log<SendError> = Log::new());
    let counter = builder().on_error(|error| ERRORS.with(|errors| errors.push(error))).build();
    counter.try_on(counter_event::Add, |_, amount| Err(format!("<{amount}>").into()));
    together(4, |thread| {
        for _ in 0..ROUNDS {
            let error = ERRORS.with(|errors| errors.after(counter.send(Add(thread as i32))));
            assert!(error.to_string().contains(&format!("<{thread}>")), "{error}");
            assert!(error.others().is_empty());
        }
    });
}

#[test]
fn one_of_those_who_race_for_a_name_gets_it() {
    let counter = counter();
    for _ in 0..ROUNDS {
        assert_eq!(together(4, |_| counter.join("ann")).iter().flatten().count(), 1);
    }
}

#[test]
fn a_send_to_someone_who_comes_and_goes_is_written_or_refused() {
    let counter = counter();
    let ann = counter.join("ann").unwrap();
    let written = together(2, |thread| {
        let round = |_: &usize| match thread {
            0 => counter.join("bo").map(|bo| bo.on(All, |_, _| {})).is_ok(),
            _ => (ann.send_to("bo", Add(1)))
                .inspect_err(|error| assert_eq!(error.kind(), ErrorKind::UnknownRecipient))
                .is_ok(),
        };
        (0..ROUNDS * 20).filter(round).count()
    });
    assert_eq!(written[0], ROUNDS * 20);
    assert_eq!(counter.context().count as usize, written[1]);
    assert_eq!(counter.listener_count(All), 0);
}
