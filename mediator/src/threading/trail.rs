//! What one thread is in the middle of, across all shared mediators.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
#[cfg(not(mediator_model_check))]
use std::thread_local;

use parking_lot::Mutex;
#[cfg(mediator_model_check)]
use shuttle::thread_local;

use super::shared::AnyPtr;
use super::{Chains, Shared, Visit};
use crate::core::{Limits, Overflow, Tally};

/// One visit in `PRESENCE`.
const VISIT: usize = 2;
/// Set in `PRESENCE` once the outermost visit has queued a send, and `TRAIL` is in use.
const HAS_QUEUED: usize = 1;

thread_local! {
    static PRESENCE: Cell<usize> = const { Cell::new(0) };
    static TRAIL: RefCell<Trail> = RefCell::default();
}

/// What this thread's outermost visit has set in motion.
#[derive(Default)]
struct Trail {
    /// Counts the sends that stem from the visit itself. Kept to spare the next an allocation.
    root: Arc<Chain>,
    /// The queued send that is running, which may stem from another thread's visit.
    following: Option<Link>,
    backlog: Option<Backlog>,
}

/// A mediator whose queue this thread fills faster than another thread empties it.
struct Backlog {
    mediator: AnyPtr,
    wait: fn(&AnyPtr),
}

/// A thread that is ending has no trail any more, and gets a throwaway one.
fn with_trail<R>(mut access: impl FnMut(&mut Trail) -> R) -> R {
    TRAIL
        .try_with(|trail| access(&mut trail.borrow_mut()))
        .unwrap_or_else(|_| access(&mut Trail::default()))
}

pub struct SharedVisit {
    outermost: bool,
}

impl Visit<Shared> for SharedVisit {
    #[inline]
    fn begin() -> Self {
        let before = PRESENCE.with(|presence| presence.replace(presence.get() + VISIT));
        Self { outermost: before == 0 }
    }

    #[inline]
    fn may_wait(&self) -> bool {
        self.outermost
    }

    fn has_queued(&self) -> bool {
        PRESENCE.with(Cell::get) & HAS_QUEUED != 0
    }

    fn wait_afterwards(&self, mediator: impl FnOnce() -> AnyPtr, wait: fn(&AnyPtr)) {
        let mut backlog = Some(Backlog { mediator: mediator(), wait });
        // Swapped, so that the earlier mediator is not dropped while the trail is borrowed.
        with_trail(|trail| std::mem::swap(&mut trail.backlog, &mut backlog));
    }
}

impl Drop for SharedVisit {
    #[inline]
    fn drop(&mut self) {
        let before = PRESENCE.with(|presence| presence.replace(presence.get() - VISIT));
        if before == VISIT | HAS_QUEUED {
            end_trail();
        }
    }
}

#[cold]
fn end_trail() {
    PRESENCE.with(|presence| presence.set(0));
    let backlog = with_trail(|trail| {
        match Arc::get_mut(&mut trail.root) {
            Some(chain) => chain.get_mut().clear(),
            None => trail.root = Arc::default(),
        }
        trail.backlog.take()
    });
    if let Some(Backlog { mediator, wait }) = backlog {
        wait(&mediator);
    }
}

/// The counts of the mediators that a chain has queued on, by their numbers.
type Chain = Mutex<Vec<Count>>;

struct Count {
    mediator: usize,
    tally: Tally,
    /// It began inside a queued send.
    is_inner: bool,
}

/// A queued send carries its chain with it, so that one thread's sends never count against
/// another's, and a chain that hops between mediators and threads is still one chain.
pub struct Link {
    chain: Arc<Chain>,
    mediator: usize,
    depth: usize,
}

pub struct SharedChains {
    mediator: usize,
}

impl Default for SharedChains {
    fn default() -> Self {
        static MEDIATORS: AtomicUsize = AtomicUsize::new(0);
        Self { mediator: MEDIATORS.fetch_add(1, Relaxed) }
    }
}

impl Chains for SharedChains {
    type Link = Link;

    fn extend(&self, limits: &Limits) -> Result<Link, Overflow> {
        let mediator = self.mediator;
        PRESENCE.with(|presence| presence.set(presence.get() | HAS_QUEUED));
        with_trail(|trail| {
            let Trail { root, following, .. } = &*trail;
            let chain = following.as_ref().map_or(root, |link| &link.chain);
            let own = following.as_ref().filter(|link| link.mediator == mediator);
            let depth = own.map_or(0, |link| link.depth) + 1;
            let mut counts = chain.lock();
            let position = counts.partition_point(|count| count.mediator < mediator);
            if counts.get(position).is_none_or(|count| count.mediator != mediator) {
                counts.insert(
                    position,
                    Count { mediator, tally: Tally::default(), is_inner: following.is_some() },
                );
            }
            counts[position].tally.admit(depth, limits)?;
            Ok(Link { chain: Arc::clone(chain), mediator, depth })
        })
    }

    fn follow(&self, link: Link, run: impl FnOnce(bool)) {
        let is_foreign = TRAIL.try_with(|trail| !Arc::ptr_eq(&trail.borrow().root, &link.chain));
        let mut other = Some(link);
        with_trail(|trail| std::mem::swap(&mut trail.following, &mut other));
        run(is_foreign.unwrap_or(false));
        with_trail(|trail| std::mem::swap(&mut trail.following, &mut other));
    }

    fn finish(&self) {
        if PRESENCE.with(Cell::get) & HAS_QUEUED != 0 {
            with_trail(|trail| {
                if trail.following.is_none() {
                    trail
                        .root
                        .lock()
                        .retain(|count| !count.is_inner && count.mediator != self.mediator);
                }
            });
        }
    }
}
