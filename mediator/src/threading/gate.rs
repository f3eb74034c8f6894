//! Hides a shared context from other threads while it holds changes that may be taken back.

use std::sync::PoisonError;
use std::sync::atomic::Ordering::SeqCst;
#[cfg(not(mediator_model_check))]
use std::sync::{Condvar, Mutex, atomic::AtomicUsize};

#[cfg(mediator_model_check)]
use shuttle::sync::{Condvar, Mutex, atomic::AtomicUsize};

use super::{Shared, Threading};

/// Set beside the owner once a reader waits.
const AWAITED: usize = 1;

/// The thread that closed it, or 0.
#[derive(Default)]
pub(super) struct TransactionGate(AtomicUsize);

struct Wait {
    reader: usize,
    owner: usize,
}

/// Every reader that waits at any gate. A thread closes one gate at most.
#[cfg(not(mediator_model_check))]
static WAITS: (Mutex<Vec<Wait>>, Condvar) = (Mutex::new(Vec::new()), Condvar::new());
#[cfg(mediator_model_check)]
shuttle::lazy_static! {
    static ref WAITS: (Mutex<Vec<Wait>>, Condvar) = (Mutex::new(Vec::new()), Condvar::new());
}

impl TransactionGate {
    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.0.load(SeqCst) != 0
    }

    /// Needs the write lock, so that no reader is past it.
    pub(super) fn close(&self) {
        self.0.store(Shared::thread(), SeqCst);
        Shared::thread_state(|state| state.set_in_transaction(true));
    }

    /// Lets the waiting readers in before it returns, or the next transaction could starve them.
    pub(super) fn open(&self) {
        Shared::thread_state(|state| state.set_in_transaction(false));
        if self.0.swap(0, SeqCst) & AWAITED != 0 {
            let (thread, mut waits) = (Shared::thread(), unpoisoned(WAITS.0.lock()));
            WAITS.1.notify_all();
            while waits.iter().any(|wait| wait.owner == thread) {
                waits = unpoisoned(WAITS.1.wait(waits));
            }
        }
    }

    /// Trades `guard` for one that was taken with the gate open, unless this thread closed it.
    #[cold]
    pub(super) fn pass<G>(&self, mut guard: G, read: impl Fn() -> G) -> G {
        let (reader, mut waits) = (Shared::thread(), unpoisoned(WAITS.0.lock()));
        loop {
            let is_foreign = |owner: usize| owner != 0 && owner & !AWAITED != reader;
            let mark = |owner: usize| is_foreign(owner).then_some(owner | AWAITED);
            let Ok(owner) = self.0.fetch_update(SeqCst, SeqCst, mark) else { return guard };
            let owner = owner & !AWAITED;
            drop(guard);
            let next =
                |thread: &usize| Some(waits.iter().find(|wait| wait.reader == *thread)?.owner);
            if std::iter::successors(Some(owner), next).any(|thread| thread == reader) {
                drop(waits);
                panic!(
                    "transactions on two mediators read each other, and neither could end; this one is rolled back"
                );
            }
            waits.push(Wait { reader, owner });
            while self.is_closed() {
                waits = unpoisoned(WAITS.1.wait(waits));
            }
            guard = read();
            waits.retain(|wait| wait.reader != reader);
            WAITS.1.notify_all();
        }
    }
}

/// No code that can panic runs under this lock.
fn unpoisoned<G>(locked: Result<G, PoisonError<G>>) -> G {
    locked.unwrap_or_else(PoisonError::into_inner)
}
