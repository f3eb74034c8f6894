//! The multi-threaded mode. `docs/architecture.md` explains why it cannot deadlock.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::pin::Pin;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Weak};
#[cfg(not(mediator_model_check))]
use std::{sync::atomic::AtomicUsize, thread::yield_now, thread_local};

use parking_lot::{ArcRwLockUpgradableReadGuard, Mutex, MutexGuard, RawRwLock, RwLock};
#[cfg(mediator_model_check)]
use shuttle::{sync::atomic::AtomicUsize, thread::yield_now, thread_local};

use super::{Chains, Lock, Sealed, Signature, Status, Store, Threading, Visit, pointer_items};
use crate::dispatch::{Limits, Overflow, Tally};

/// The default mode: the mediator is `Send + Sync`, and its callbacks are `Send`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shared {}

impl Sealed for Shared {}

impl Threading for Shared {
    type AnyPtr = AnyPtr;
    type AnyWeak = Weak<dyn Any + Send + Sync>;
    type AnyBox = Box<dyn Any + Send>;
    type Lock<T> = Mutex<T>;
    type Status = AtomicUsize;
    type Store<C> = SharedStore<C>;
    type Visit = SharedVisit;
    type Chains = SharedChains;
    type BoxedFnMut<S: Signature> = Box<dyn for<'a> FnMut(S::Args<'a>) -> S::Output + Send>;
    type BoxedFn<S: Signature> = Box<dyn for<'a> Fn(S::Args<'a>) -> S::Output + Send + Sync>;
    type BoxedFuture<T: 'static> = Pin<Box<dyn Future<Output = T> + Send>>;

    pointer_items!(Arc);
}

type AnyPtr = Arc<dyn Any + Send + Sync>;

impl<T> Lock<T> for Mutex<T> {
    type Guard<'a>
        = MutexGuard<'a, T>
    where
        T: 'a;

    fn new(value: T) -> Self {
        Mutex::new(value)
    }

    #[inline]
    fn lock(&self) -> MutexGuard<'_, T> {
        Mutex::lock(self)
    }

    #[inline]
    fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        Mutex::try_lock(self)
    }

    fn get_mut(&mut self) -> &mut T {
        Mutex::get_mut(self)
    }
}

impl Status for AtomicUsize {
    #[inline]
    fn get(&self) -> usize {
        self.load(SeqCst)
    }

    #[inline]
    fn add(&self, amount: usize) -> usize {
        self.fetch_add(amount, SeqCst)
    }

    #[inline]
    fn subtract(&self, amount: usize) -> usize {
        self.fetch_sub(amount, SeqCst)
    }

    #[inline]
    fn set_bits(&self, bits: usize) {
        self.fetch_or(bits, SeqCst);
    }

    #[inline]
    fn clear_bits(&self, bits: usize) {
        self.fetch_and(!bits, SeqCst);
    }

    /// An update, not a load: it is ordered against a poster's update of the same word, so
    /// either we see the post, or the poster sees the turn free.
    #[inline]
    fn after_release(&self) -> usize {
        self.fetch_or(0, SeqCst)
    }
}

/// The key is an upgradable read guard that is never released. A send therefore reads the
/// context for free, and writes it with two atomic operations.
pub struct SharedStore<C>(Arc<RwLock<C>>);

impl<C> Store<C> for SharedStore<C> {
    type Key = ArcRwLockUpgradableReadGuard<RawRwLock, C>;

    fn new(context: C) -> (Self, Self::Key) {
        let lock = Arc::new(RwLock::new(context));
        let key = lock.upgradable_read_arc();
        (Self(lock), key)
    }

    #[inline]
    fn view<'a>(&'a self, key: &'a Self::Key) -> impl Deref<Target = C> {
        &**key
    }

    #[inline]
    fn write<R>(&self, key: &mut Self::Key, write: impl FnOnce(&mut C) -> R) -> R {
        key.with_upgraded(write)
    }

    #[inline]
    fn read(&self, may_wait: bool) -> impl Deref<Target = C> {
        if may_wait {
            return self.0.read();
        }
        // A thread that holds something must never park behind a writer that is itself waiting.
        // This attempt fails only while the fields are being swapped.
        loop {
            match self.0.try_read_recursive() {
                Some(guard) => return guard,
                None => yield_now(),
            }
        }
    }
}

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
    root: Arc<Tally>,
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
            Some(tally) => tally.reset(),
            None => trail.root = Arc::default(),
        }
        trail.backlog.take()
    });
    if let Some(Backlog { mediator, wait }) = backlog {
        wait(&mediator);
    }
}

/// A queued send carries its chain with it, so that one thread's sends never count against
/// another's, and a chain that hops between mediators and threads is still one chain.
pub struct Link {
    tally: Arc<Tally>,
    depth: usize,
}

#[derive(Default)]
pub struct SharedChains;

impl Chains for SharedChains {
    type Link = Link;

    fn extend(&self, limits: &Limits) -> Result<Link, Overflow> {
        PRESENCE.with(|presence| presence.set(presence.get() | HAS_QUEUED));
        with_trail(|trail| {
            let (tally, depth) = match &trail.following {
                Some(link) => (&link.tally, link.depth + 1),
                None => (&trail.root, 1),
            };
            tally.admit(depth, limits)?;
            Ok(Link { tally: Arc::clone(tally), depth })
        })
    }

    fn follow(&self, link: Link, run: impl FnOnce()) {
        let mut other = Some(link);
        with_trail(|trail| std::mem::swap(&mut trail.following, &mut other));
        run();
        with_trail(|trail| std::mem::swap(&mut trail.following, &mut other));
    }

    fn finish(&self) {}
}
