//! Four threads that send at once, to one mediator or to one hand-written dispatcher.

use std::sync::Mutex;
use std::thread;

use mediator::prelude::*;

use crate::floor::Dispatcher;
use crate::harness::{Case, count, one};
use crate::workloads::CONTENDED;

const THREADS: u64 = 4;
/// Enough sends that starting the threads is a small part of a sample.
const SENDS: usize = 100_000;

#[mediator_events]
enum BusEvent {
    Tick(u64),
}

fn case(name: &'static str, send: impl Fn() + Sync + 'static) -> Case {
    Case::batched(CONTENDED, name, move |times| {
        thread::scope(|threads| {
            for number in 0..THREADS {
                let (send, share) = (&send, (times + number) / THREADS);
                threads.spawn(move || (0..share).for_each(|_| send()));
            }
        });
    })
    .with_period(SENDS)
}

pub fn cases() -> [Case; 2] {
    let (floor, bus) = (Mutex::new(Dispatcher::new(0, 1, 0)), BusMediator::new(()));
    bus.on_tick(|_, &amount| count(amount));
    [
        case("floor, Mutex", move || floor.lock().expect("nothing panics").emit(one())),
        case("shared", move || _ = bus.send(BusEvent::Tick(one()))),
    ]
}
