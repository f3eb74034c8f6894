//! Counts the sends that stem from one outermost call, to stop an endless chain of them.
//!
//! Each mediator counts for itself. Its count ends when its queue is empty, unless that happens
//! inside another mediator's queued send: then it goes on until that queue is empty too, or the
//! limits of two mediators that relay to each other would multiply.

use std::cell::Cell;
use std::mem;

use super::{Lock, Presence, Threading};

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
    home: Home,
}

/// Most chains are of one mediator's callbacks sending to that mediator. Until one goes elsewhere
/// it is counted here, and its sends need no link.
#[derive(Clone, Copy)]
struct Home {
    mediator: usize,
    /// Those that the root does not count.
    sends: usize,
    /// Of the one that is running, or 0.
    depth: usize,
}

impl<T: Threading> Trail<T> {
    pub(super) const fn new() -> Self {
        Self { root: None, following: None, home: Home { mediator: 0, sends: 0, depth: 0 } }
    }

    pub(super) fn end(&mut self) {
        if let Some(chain) = self.root.as_mut().and_then(T::unique) {
            chain.0.get_mut().clear();
            T::spare_chain(|spare| spare.set(self.root.take()));
        }
        self.root = None;
    }

    /// The running chain. The link's depth is 0 unless a queued send is running.
    fn here(&mut self) -> Link<T> {
        if let Some(link) = &self.following {
            return link.clone();
        }
        T::presence(Presence::begin_chain);
        let new = || T::pointer(Chain(Lock::new(Vec::new())));
        let root = (self.root)
            .get_or_insert_with(|| T::spare_chain(Cell::take).flatten().unwrap_or_else(new));
        let (Home { mediator, depth, .. }, sends) = (self.home, mem::take(&mut self.home.sends));
        if sends > 0 {
            root.0.lock().push(Count { mediator, sends, stopped: None, is_inner: false });
        }
        Link { chain: root.clone(), mediator, depth }
    }

    #[inline]
    fn is_following(&self) -> bool {
        self.following.is_some() || self.home.depth > 0
    }
}

impl<T: Threading> Link<T> {
    /// Counts one more send that stays at home, and returns its depth. Only the holder of the
    /// mediator's turn may ask, and it must [`finish`](Self::finish) before it leaves.
    #[inline]
    pub(crate) fn extend_at_home(mediator: usize, limits: &ChainLimits) -> Option<usize> {
        Self::trail(|Trail { root, following, home }| {
            let is_home = home.sends == 0 || home.mediator == mediator;
            let is_within = home.depth < limits.depth && home.sends < limits.sends;
            (root.is_none() && following.is_none() && is_home && is_within).then(|| {
                (home.mediator, home.sends) = (mediator, home.sends + 1);
                home.depth + 1
            })
        })
    }

    /// Runs a send that stayed at home. `run` must not unwind.
    #[inline]
    pub(crate) fn follow_at_home(depth: usize, run: impl FnOnce()) {
        Self::trail(|trail| trail.home.depth = depth);
        run();
        Self::trail(|trail| trail.home.depth = 0);
    }

    /// Counts one more queued send in the running chain. With `is_deferred`, the send would have
    /// run inside the last one but for the stack, and is deeper than it on whichever mediator.
    ///
    /// An error says whether it is the first, as a stopped chain can be refused a million times.
    pub(crate) fn extend(
        mediator: usize,
        limits: &ChainLimits,
        is_deferred: bool,
    ) -> Result<Self, (Overflow, bool)> {
        let last = Self::trail(Trail::here);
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

    /// The link of the queued send that is running, if one is.
    pub(crate) fn current() -> Option<Self> {
        Self::trail(|trail| trail.is_following().then(|| trail.here()))
    }

    /// Runs what was queued as part of its chain. `run` must not unwind, and is told whether the
    /// chain stems from a call other than this thread's running one.
    #[inline]
    pub(crate) fn follow(link: Option<Self>, run: impl FnOnce(bool)) {
        let (is_foreign, earlier) = Self::trail(|Trail { root, following, .. }| {
            let Some(link) = link else { return (false, following.clone()) };
            let is_own = root.as_ref().is_some_and(|root| std::ptr::eq(&**root, &*link.chain));
            (!is_own, following.replace(link))
        });
        run(is_foreign);
        Self::trail(|trail| mem::replace(&mut trail.following, earlier));
    }

    /// The mediator's queue is empty.
    #[inline]
    pub(crate) fn finish(mediator: usize) {
        Self::trail(|trail| match &trail.root {
            _ if trail.is_following() => {}
            None if trail.home.mediator == mediator => trail.home.sends = 0,
            Some(root) if T::presence(Presence::has_settled_chain) => {
                root.0.lock().retain(|count| !count.is_inner && count.mediator != mediator);
            }
            _ => {}
        });
    }

    #[inline]
    fn trail<R>(access: impl FnOnce(&mut Trail<T>) -> R) -> R {
        T::presence(|presence| presence.trail(access))
    }
}

impl<T: Threading> Clone for Link<T> {
    fn clone(&self) -> Self {
        Self { chain: self.chain.clone(), ..*self }
    }
}
