//! Reads of a shared mediator, beside the sends of other threads.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::channel;
use std::thread;
use std::time::Duration;

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, race};

macro_rules! in_mode {
    ($item:item) => {
        $item
    };
}
counter_events!();

/// Long enough for another thread to reach its wait. If it does not, the test only proves less.
fn pause() {
    thread::sleep(Duration::from_millis(50));
}

/// Runs `work` while another thread is inside a read, which ends a pause later.
fn beside_a_read(app: &CounterMediator, work: impl FnOnce()) {
    let (entered, has_entered) = channel();
    thread::scope(|scope| {
        scope.spawn(|| app.read(|_| (entered.send(()).unwrap(), pause())));
        has_entered.recv().unwrap();
        work();
    });
}

#[test]
fn a_read_never_runs_the_listeners_of_another_threads_send() {
    race(1, |_| {
        let (model, input, log) = (counter(), counter(), Log::new());
        model.on_add(logs!(log, |_, _| thread::current().id()));
        let relay = model.clone();
        input.on_ping(move |_, ()| _ = relay.send(Add(1)).unwrap());
        beside_a_read(&model, || _ = input.send(Ping).unwrap());
        assert_eq!(log.take(), [thread::current().id()]);
    });
}

#[test]
fn a_send_inside_nested_reads_has_run_when_the_outermost_returns() {
    race(1, |_| {
        let (stock, cart) = (counter(), counter());
        beside_a_read(&stock, || {
            assert_eq!(cart.read(|_| stock.read(|_| stock.send(Add(1)))).unwrap(), Sent::Queued);
            assert_eq!(stock.context().count, 1);
        });
    });
}

#[test]
fn a_listener_that_a_read_added_can_be_removed_by_another_thread_before_it_ends() {
    race(1, |_| {
        let (app, log) = (counter(), Log::new());
        app.read(|_| {
            let listener = app.on_ping(logs!(log, |_, ()| "removed"));
            assert!(thread::scope(|scope| scope.spawn(|| listener.off()).join().unwrap()));
        });
        app.send(Ping).unwrap();
        assert_eq!(log.take(), [""; 0]);
    });
}

#[test]
fn a_read_that_a_read_waits_for_passes_a_waiting_commit() {
    race(1, |_| {
        let app = counter();
        thread::scope(|scope| {
            let seen = app.read(|_| {
                scope.spawn(|| app.send(Add(1)).unwrap());
                pause();
                scope.spawn(|| app.context().count).join().unwrap()
            });
            assert_eq!(seen, 0);
        });
        assert_eq!(app.context().count, 1);
    });
}

#[test]
fn reads_that_always_overlap_do_not_starve_a_commit() {
    let (config, is_done) = (counter(), AtomicBool::new(false));
    race(7, move |number| {
        if number == 0 {
            pause();
            config.send(Add(1)).unwrap();
            return is_done.store(true, SeqCst);
        }
        let (session, length) = (counter(), Duration::from_micros(2_000 + 370 * number as u64));
        while !is_done.load(SeqCst) {
            session.read(|_| config.read(|_| thread::sleep(length)));
        }
    });
}
