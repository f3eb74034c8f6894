//! Counts the sends that stem from one outermost call, to stop an endless chain of them.
//!
//! Each mediator counts for itself. Its count ends when its queue is empty, unless that happens
//! inside another mediator's queued send: then it goes on until that queue is empty too, or the
//! limits of two mediators that relay to each other would multiply.

use std::cell::Cell;
use std::mem;

use super::{Lock, Threading};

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
pub struct Link<T: Threading> {
    chain: T::Ptr<Chain<T>>,
    pub(crate) mediator: usize,
    depth: usize,
}

/// What a thread's outermost visit has set in motion.
pub(super) struct Trail<T: Threading> {
    root: Option<T::Ptr<Chain<T>>>,
    /// The queued send that is running, which may stem from another visit.
    following: Option<Link<T>>,
}

impl<T: Threading> Trail<T> {
    pub(super) const fn new() -> Self {
        Self { root: None, following: None }
    }

    pub(super) fn end(&mut self) {
        if let Some(chain) = self.root.as_mut().and_then(T::unique) {
            chain.0.get_mut().clear();
            T::spare_chain(|spare| spare.set(self.root.take()));
        }
        self.root = None;
    }
}

impl<T: Threading> Link<T> {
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
        let extend = |Trail { root, following }: &mut Trail<T>| {
            let new = || T::pointer(Chain(Lock::new(Vec::new())));
            let chain = match &*following {
                Some(link) => &link.chain,
                None => root.get_or_insert_with(|| {
                    T::spare_chain(Cell::take).flatten().unwrap_or_else(new)
                }),
            };
            let last = following.as_ref().filter(|link| link.mediator == mediator || is_deferred);
            let depth = last.map_or(0, |link| link.depth) + 1;
            let mut counts = chain.0.lock();
            let position = counts.partition_point(|count| count.mediator < mediator);
            if counts.get(position).is_none_or(|count| count.mediator != mediator) {
                let is_inner = following.is_some();
                counts.insert(position, Count { mediator, sends: 0, stopped: None, is_inner });
            }
            let count = &mut counts[position];
            let overflow = match count.stopped {
                Some(overflow) => return Err((overflow, false)),
                None if depth > limits.depth => Overflow::Depth,
                None if count.sends >= limits.sends => Overflow::Sends,
                None => {
                    count.sends += 1;
                    return Ok(Self { chain: chain.clone(), mediator, depth });
                }
            };
            count.stopped = Some(overflow);
            Err((overflow, true))
        };
        T::presence(|presence| {
            presence.begin_chain();
            presence.trail(extend)
        })
    }

    /// The link of the queued send that is running, if one is.
    pub(crate) fn current() -> Option<Self> {
        T::presence(|presence| presence.trail(|trail| trail.following.clone()))
    }

    /// Runs what was queued as part of its chain. `run` must not unwind, and is told whether the
    /// chain stems from a call other than this thread's running one.
    #[inline]
    pub(crate) fn follow(link: Option<Self>, run: impl FnOnce(bool)) {
        let enter = |Trail { root, following }: &mut Trail<T>| {
            let Some(link) = link else { return (false, following.clone()) };
            let is_own = root.as_ref().is_some_and(|root| std::ptr::eq(&**root, &*link.chain));
            (!is_own, following.replace(link))
        };
        let (is_foreign, earlier) = T::presence(|presence| presence.trail(enter));
        run(is_foreign);
        T::presence(|presence| presence.trail(|trail| mem::replace(&mut trail.following, earlier)));
    }

    /// The mediator's queue is empty.
    #[inline]
    pub(crate) fn finish(mediator: usize) {
        let finish = |trail: &mut Trail<T>| {
            if let Trail { root: Some(root), following: None } = trail {
                root.0.lock().retain(|count| !count.is_inner && count.mediator != mediator);
            }
        };
        T::presence(|presence| presence.has_settled_chain().then(|| presence.trail(finish)));
    }
}

impl<T: Threading> Clone for Link<T> {
    fn clone(&self) -> Self {
        Self { chain: self.chain.clone(), ..*self }
    }
}
