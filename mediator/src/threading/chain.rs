//! Counts the sends that stem from one outermost call, to stop an endless chain of them.
//!
//! Each mediator counts for itself. Its count ends when its queue is empty, unless that happens
//! inside another mediator's queued send: then it goes on until that queue is empty too, or the
//! limits of two mediators that relay to each other would multiply.

use std::cell::Cell;
use std::mem;

use super::{Lock, ThreadState, Threading};

pub struct ChainLimits {
    pub(crate) depth: usize,
    pub(crate) sends: usize,
}

/// The limit that a chain went past.
#[derive(Clone, Copy)]
pub enum Overflow {
    Depth,
    Sends,
}

/// The counts of the mediators that a chain has queued on, in the order of their ids.
pub struct Chain<T: Threading>(T::Lock<Vec<Count>>);

struct Count {
    mediator: usize,
    sends: usize,
    stopped: Option<Overflow>,
    /// It began inside a queued send.
    is_inner: bool,
}

/// A queued send carries its chain with it, so that one thread's sends never count against
/// another's, and a chain that hops between mediators and threads is still one chain.
pub struct ChainPosition<T: Threading> {
    chain: T::Ptr<Chain<T>>,
    pub(crate) mediator: usize,
    depth: usize,
}

/// What a thread's outermost call has set in motion.
pub(super) struct ChainState<T: Threading> {
    own: Option<T::Ptr<Chain<T>>>,
    /// The queued send that is running, which may stem from another call.
    running: Option<ChainPosition<T>>,
}

impl<T: Threading> ChainState<T> {
    pub(super) const fn new() -> Self {
        Self { own: None, running: None }
    }

    pub(super) fn end(&mut self) {
        if let Some(chain) = self.own.as_mut().and_then(T::unique) {
            chain.0.get_mut().clear();
            T::spare_chain(|spare| spare.set(self.own.take()));
        }
        self.own = None;
    }

    /// Its depth is 0 unless a queued send is running.
    fn position(&mut self) -> ChainPosition<T> {
        if let Some(position) = &self.running {
            return position.clone();
        }
        T::thread_state(ThreadState::begin_chain);
        let new = || T::pointer(Chain(Lock::new(Vec::new())));
        let own = (self.own)
            .get_or_insert_with(|| T::spare_chain(Cell::take).flatten().unwrap_or_else(new));
        ChainPosition { chain: own.clone(), mediator: 0, depth: 0 }
    }
}

impl<T: Threading> ChainPosition<T> {
    /// Counts one more queued send in the running chain. With `is_deferred`, the send would have
    /// run inside the last one but for the stack, and is deeper than it on whichever mediator.
    ///
    /// An error says whether it is the first, as a stopped chain can be refused a million times.
    #[inline]
    pub(crate) fn extend(
        mediator: usize,
        limits: &ChainLimits,
        is_deferred: bool,
    ) -> Result<Self, (Overflow, bool)> {
        let last = Self::state(ChainState::position);
        let depth = if last.mediator == mediator || is_deferred { last.depth + 1 } else { 1 };
        let mut counts = last.chain.0.lock();
        let position = counts.partition_point(|count| count.mediator < mediator);
        if counts.get(position).is_none_or(|count| count.mediator != mediator) {
            let is_inner = last.depth > 0;
            counts.insert(position, Count { mediator, sends: 0, stopped: None, is_inner });
        }
        let count = &mut counts[position];
        let overflow = match count.stopped {
            Some(overflow) => return Err((overflow, false)),
            None if depth > limits.depth => Overflow::Depth,
            None if count.sends >= limits.sends => Overflow::Sends,
            None => {
                count.sends += 1;
                drop(counts);
                return Ok(Self { mediator, depth, ..last });
            }
        };
        count.stopped = Some(overflow);
        Err((overflow, true))
    }

    /// That of the queued send that is running, if one is.
    pub(crate) fn current() -> Option<Self> {
        Self::state(|state| state.running.clone())
    }

    /// Runs what was queued as part of its chain. `run` must not unwind, and is told whether the
    /// chain stems from a call other than this thread's running one.
    #[inline]
    pub(crate) fn resume(position: Option<Self>, run: impl FnOnce(bool)) {
        let (is_foreign, earlier) = Self::state(|ChainState { own, running }| {
            let Some(position) = position else { return (false, running.clone()) };
            let is_own = own.as_ref().is_some_and(|own| std::ptr::eq(&**own, &*position.chain));
            (!is_own, running.replace(position))
        });
        run(is_foreign);
        Self::state(|state| mem::replace(&mut state.running, earlier));
    }

    /// The mediator's queue is empty.
    #[inline]
    pub(crate) fn finish(mediator: usize) {
        Self::state(|state| {
            let has_ended =
                state.running.is_none() && T::thread_state(ThreadState::has_settled_chain);
            if let Some(own) = state.own.as_ref().filter(|_| has_ended) {
                own.0.lock().retain(|count| !count.is_inner && count.mediator != mediator);
            }
        });
    }

    #[inline]
    fn state<R>(access: impl FnOnce(&mut ChainState<T>) -> R) -> R {
        T::thread_state(|state| state.chain(access))
    }
}

impl<T: Threading> Clone for ChainPosition<T> {
    fn clone(&self) -> Self {
        Self { chain: self.chain.clone(), ..*self }
    }
}
