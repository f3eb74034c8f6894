//! What one would write by hand: lists of boxed closures, with no re-entry and no fault handling.

use std::hint::black_box;
use std::pin::Pin;
use std::sync::{Mutex, RwLock};

use crate::harness::{Case, count, finish, one};
use crate::workloads::*;

struct State {
    total: u64,
    _items: Vec<u64>,
}

type AsyncHandler = Box<dyn Fn(u64) -> Pin<Box<dyn Future<Output = u64> + Send>>>;
type Listener = Box<dyn FnMut(&State, &u64) + Send>;
type Middleware = Box<dyn FnMut(&State, &mut Option<u64>, &u64) -> bool + Send>;

pub struct Dispatcher {
    state: State,
    middlewares: Vec<Middleware>,
    listeners: Vec<Listener>,
}

impl Dispatcher {
    pub fn new(middlewares: usize, listeners: u64, items: usize) -> Self {
        let middleware = |_| -> Middleware {
            Box::new(|_, pending, &amount| {
                count(amount);
                *pending != Some(LIMIT)
            })
        };
        let listener = |_| -> Listener { Box::new(|_, &amount| count(amount)) };
        Self {
            state: State { total: 0, _items: vec![0; items] },
            middlewares: (0..middlewares).map(middleware).collect(),
            listeners: (0..listeners).map(listener).collect(),
        }
    }

    pub fn emit(&mut self, amount: u64) {
        for listener in &mut self.listeners {
            listener(&self.state, &amount);
        }
    }

    fn send(&mut self, amount: u64) {
        count(amount);
        let mut pending = Some(self.state.total + amount);
        if self
            .middlewares
            .iter_mut()
            .all(|middleware| middleware(&self.state, &mut pending, &amount))
        {
            self.state.total = pending.unwrap_or(self.state.total);
            self.emit(amount);
        }
    }
}

#[expect(clippy::mut_mutex_lock, reason = "the lock is what is being timed")]
fn plain_and_locked<S: 'static>(
    workload: Workload,
    make: impl Fn() -> S,
    operation: impl Fn(&mut S) + Copy + 'static,
) -> [Case; 2] {
    let locked =
        move |subject: &mut Mutex<S>| operation(&mut subject.lock().expect("nothing panics"));
    [
        Case::new(workload, "floor", make(), operation),
        Case::new(workload, "floor, Mutex", Mutex::new(make()), locked),
    ]
}

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for workload in [EMIT_1, EMIT_10] {
        cases.extend(plain_and_locked(
            workload,
            || Dispatcher::new(0, workload.1, 0),
            |floor| floor.emit(one()),
        ));
    }
    for (workload, items) in [(PIPELINE, 0), (BIG_PIPELINE, BIG)] {
        cases.extend(plain_and_locked(
            workload,
            || Dispatcher::new(3, 3, items),
            |floor| floor.send(one()),
        ));
    }
    let handler = || -> Box<dyn FnMut(u64) -> u64 + Send> {
        Box::new(|amount| {
            count(amount);
            amount * 2
        })
    };
    cases.extend(plain_and_locked(REQUEST, handler, |handler| _ = black_box(handler(one()))));
    cases.push(Case::new(ASK_SYNC, "floor", handler(), |handler| _ = black_box(handler(one()))));
    for workload in [ASK, ASYNC_REQUEST] {
        let handler: AsyncHandler = Box::new(|amount| {
            Box::pin(async move {
                count(amount);
                amount * 2
            })
        });
        let ask = |handler: &mut AsyncHandler| _ = black_box(finish(handler(one())));
        cases.push(Case::new(workload, "floor", handler, ask));
    }
    cases.push(Case::new(READ, "floor, RwLock", RwLock::new(1), |level| {
        count(*level.read().expect("nothing panics"));
    }));
    cases
}
