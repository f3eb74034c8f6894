//! What one thread is in the middle of, across all the mediators of one mode.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};

use super::chain::ChainState;
use super::{Panic, Stack, Threading, catch, resume_panic};

/// The chain's counts have to be reset when the outermost call ends.
const HAS_CHAIN: usize = 1;
const HAS_DEFERRED: usize = 2;
const RUNS_DEFERRED: usize = 4;
/// This thread has a transaction open, so others may be waiting for it.
const IN_TRANSACTION: usize = 8;
const ONE_CALL: usize = 16;

const TRACKED_READS: usize = 8;

/// It has no destructor, so it works in those of other thread-locals too. What it owns is gone
/// by the end of the outermost call.
pub struct ThreadState<T: Threading> {
    /// The flags, and above them the number of open calls. A plain send reads only this.
    word: Cell<usize>,
    /// With `RUNS_DEFERRED`, how many calls were open when that began.
    deferred_level: Cell<usize>,
    reads: Cell<usize>,
    reading: [Cell<usize>; TRACKED_READS],
    stack: Stack,
    chain: RefCell<ManuallyDrop<ChainState<T>>>,
    deferred: RefCell<ManuallyDrop<Vec<PendingDrain<T>>>>,
}

/// A mediator that has work from this thread, and that nobody else is sure to finish.
pub(crate) struct PendingDrain<T: Threading> {
    pub(crate) id: usize,
    pub(crate) mediator: T::AnyPtr,
    /// This thread has to see the work done, even if another has the turn.
    pub(crate) must_wait: bool,
    /// Takes `must_wait`, and returns whether it got the turn.
    pub(crate) try_drain: fn(&T::AnyPtr, bool) -> bool,
}

impl<T: Threading> ThreadState<T> {
    pub(super) const fn new() -> Self {
        Self {
            word: Cell::new(0),
            deferred_level: Cell::new(0),
            reads: Cell::new(0),
            reading: [const { Cell::new(0) }; TRACKED_READS],
            stack: Stack::new(),
            chain: RefCell::new(ManuallyDrop::new(ChainState::new())),
            deferred: RefCell::new(ManuallyDrop::new(Vec::new())),
        }
    }

    fn has(&self, flag: usize) -> bool {
        self.word.get() & flag != 0
    }

    fn set(&self, flag: usize, on: bool) {
        self.word.set(if on { self.word.get() | flag } else { self.word.get() & !flag });
    }

    pub(super) fn set_in_transaction(&self, on: bool) {
        self.set(IN_TRANSACTION, on);
    }

    #[inline]
    pub(super) fn chain<R>(&self, access: impl FnOnce(&mut ChainState<T>) -> R) -> R {
        access(&mut self.chain.borrow_mut())
    }

    pub(super) fn begin_chain(&self) {
        self.set(HAS_CHAIN, true);
    }

    /// Whether this thread has a chain that will outlast the running call, and no deferred work.
    #[inline]
    pub(super) fn has_settled_chain(&self) -> bool {
        let is_inner: bool = self.word.get() >= 2 * ONE_CALL || self.has(RUNS_DEFERRED);
        self.has(HAS_CHAIN) && !self.has(HAS_DEFERRED) && is_inner
    }

    /// Returns a pointer that is not needed, for the caller to drop with nothing borrowed.
    fn defer(&self, drain: PendingDrain<T>) -> Option<T::AnyPtr> {
        self.set(HAS_DEFERRED, true);
        let mut deferred = self.deferred.borrow_mut();
        let Some(earlier) = deferred.iter_mut().find(|earlier| earlier.id == drain.id) else {
            deferred.push(drain);
            return None;
        };
        earlier.must_wait |= drain.must_wait;
        Some(drain.mediator)
    }

    /// After an inner call each deferred drain gets one more try. After the outermost, all are done.
    #[cold]
    #[inline(never)]
    fn run_deferred(&self) {
        let (level, was_running) = (self.word.get() / ONE_CALL, self.has(RUNS_DEFERRED));
        // A drain's own call leaves the rest to the loop below. One inside a callback cannot.
        if was_running && level <= self.deferred_level.get() {
            return;
        }
        let earlier_level: usize = self.deferred_level.replace(level);
        let mut panic: Option<Panic> = None;
        self.set(RUNS_DEFERRED, true);
        while self.has(HAS_DEFERRED) {
            self.set(HAS_DEFERRED, false);
            let deferred = mem::take(&mut **self.deferred.borrow_mut());
            for drain in deferred {
                let tried = catch(|| {
                    if !(drain.try_drain)(&drain.mediator, drain.must_wait) && drain.must_wait {
                        self.defer(drain);
                    }
                });
                panic = panic.or(tried.err());
            }
            if level > 0 {
                break;
            }
        }
        self.set(RUNS_DEFERRED, was_running);
        self.deferred_level.set(earlier_level);
        if level == 0 {
            self.set(HAS_CHAIN, false);
            self.chain(ChainState::end);
        }
        resume_panic(panic.filter(|_| !std::thread::panicking()));
    }
}

/// Counts one call into a mediator, until it is dropped. Only the innermost may be asked.
pub struct ReentryGuard<T: Threading>(PhantomData<T>);

impl<T: Threading> ReentryGuard<T> {
    #[inline]
    pub(crate) fn enter() -> Self {
        T::thread_state(|state| state.word.set(state.word.get() + ONE_CALL));
        let guard = Self(PhantomData);
        // The stack is measured from a certain depth, which any call may be the one to reach.
        _ = guard.is_outermost() || guard.has_stack_left();
        guard
    }

    /// `None` inside another call, or while deferred drains run.
    #[inline]
    pub(crate) fn enter_outermost() -> Option<Self> {
        (T::thread_state(|state| state.word.get()) == 0).then(Self::enter)
    }

    /// Whether this thread holds nothing that another could be waiting for.
    #[inline]
    pub(crate) fn is_outermost(&self) -> bool {
        T::thread_state(|state| state.word.get() < 2 * ONE_CALL)
    }

    /// Whether the stack has room for the callbacks of one more mediator.
    #[inline]
    pub(crate) fn has_stack_left(&self) -> bool {
        T::thread_state(|it| it.stack.has_room(it.word.get() / ONE_CALL - 1, || Stack::QUARTER))
    }

    pub(crate) fn is_in_transaction(&self) -> bool {
        T::thread_state(|state| state.has(IN_TRANSACTION))
    }

    /// Notes that `read` reads the mediator `id`. `read` must not unwind.
    #[inline]
    pub(crate) fn reading<R>(&self, id: usize, read: impl FnOnce() -> R) -> R {
        let before: usize = T::thread_state(|state| {
            let before: usize = state.reads.replace(state.reads.get() + 1);
            state.reading.get(before).inspect(|place| place.set(id));
            before
        });
        let result: R = read();
        T::thread_state(|state| state.reads.set(before));
        result
    }

    /// Whether this thread is inside at least `count` reads of the mediator, or so deep inside
    /// others that it cannot tell.
    pub(crate) fn is_reading(&self, id: usize, count: usize) -> bool {
        T::thread_state(|state| {
            let open = state.reading.get(..state.reads.get());
            open.is_none_or(|open| open.iter().filter(|place| place.get() == id).count() >= count)
        })
    }

    /// Has the drain tried after later calls, and at the latest once this thread holds nothing.
    pub(crate) fn defer(&self, drain: PendingDrain<T>) {
        T::thread_state(|state| state.defer(drain));
    }

    #[cold]
    #[inline(never)]
    fn clean_up() {
        T::thread_state(|state| {
            if state.has(HAS_DEFERRED) || (state.has(HAS_CHAIN) && state.word.get() < ONE_CALL) {
                state.run_deferred();
            }
        });
    }
}

impl<T: Threading> Drop for ReentryGuard<T> {
    #[inline]
    fn drop(&mut self) {
        T::thread_state(|state| {
            let word: usize = state.word.get() - ONE_CALL;
            state.word.set(word);
            if word != 0 {
                Self::clean_up();
            }
        });
    }
}
