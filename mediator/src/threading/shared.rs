//! The multi-threaded mode. `docs/architecture.md` explains why it cannot deadlock.

use std::any::Any;
use std::ops::Deref;
use std::pin::Pin;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Weak};
#[cfg(not(mediator_model_check))]
use std::{sync::atomic::AtomicUsize, thread::yield_now};

use parking_lot::{ArcRwLockUpgradableReadGuard, Mutex, MutexGuard, RawRwLock, RwLock};
#[cfg(mediator_model_check)]
use shuttle::{sync::atomic::AtomicUsize, thread::yield_now};

use super::trail::{SharedChains, SharedVisit};
use super::{Lock, Sealed, Signature, Status, Store, Threading, pointer_items};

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

pub(super) type AnyPtr = Arc<dyn Any + Send + Sync>;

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
