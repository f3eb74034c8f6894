//! The multi-threaded mode. `docs/architecture.md` explains why it cannot deadlock.

use std::any::Any;
use std::cell::Cell;
use std::ops::Deref;

use std::pin::Pin;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::atomic::fence;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};
#[cfg(not(mediator_model_check))]
use std::{sync::atomic::AtomicUsize, thread::yield_now, thread_local};

use parking_lot::{
    Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockUpgradableReadGuard, RwLockWriteGuard,
};
#[cfg(mediator_model_check)]
use shuttle::{sync::atomic::AtomicUsize, thread::yield_now, thread_local};
use try_lock::{Locked, TryLock};

use super::gate::TransactionGate;
use super::{ContextLock, Lock, Sealed, Signature, Threading, Upgradable, Word, common_items};

/// How long a waiting commit first keeps new readers out.
const FIRST_WINDOW: Duration = Duration::from_micros(200);

/// The default mode: the mediator is `Send + Sync`, and its callbacks are `Send`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shared {}

impl Sealed for Shared {}

impl Threading for Shared {
    type AnyPtr = Arc<dyn Any + Send + Sync>;
    type AnyWeak = Weak<dyn Any + Send + Sync>;
    type AnyBox = Box<dyn Any + Send>;
    type Lock<T> = Mutex<T>;
    type Word = AtomicUsize;
    type ContextLock<C: 'static, E: 'static> = SharedContextLock<C, E>;
    type BoxedFnMut<S: Signature> = Box<dyn for<'a> FnMut(S::Args<'a>) -> S::Output + Send>;
    type BoxedFn<S: Signature> = Box<dyn for<'a> Fn(S::Args<'a>) -> S::Output + Send + Sync>;
    type BoxedFuture<T: 'static> = Pin<Box<dyn Future<Output = T> + Send>>;

    common_items!(Shared, Arc);
}

impl Shared {
    /// Names this thread. It is even, and never 0.
    #[inline]
    pub(super) fn thread() -> usize {
        Self::thread_state(|state| std::ptr::from_ref(state).addr())
    }
}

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

    fn get_mut(&mut self) -> &mut T {
        Mutex::get_mut(self)
    }
}

impl Word for AtomicUsize {
    #[inline]
    fn get(&self) -> usize {
        self.load(Acquire)
    }

    #[inline]
    fn set(&self, value: usize) {
        self.store(value, Release);
    }
}

/// The turn is the context's upgradable read guard, which admits readers and no second of its kind.
pub struct SharedContextLock<C, E> {
    context: RwLock<C>,
    /// Never contended. It only lends the turn's holder a `&mut`, for one atomic operation.
    engine: TryLock<E>,
    /// The thread that has the turn, or 0.
    holder: AtomicUsize,
    writes: AtomicUsize,
    /// Which write last held up a reader, and since when.
    stalled: Mutex<Option<(usize, Instant)>>,
    gate: TransactionGate,
}

impl<C, E> SharedContextLock<C, E> {
    #[inline]
    fn with_engine<'a>(
        &'a self,
        guard: RwLockUpgradableReadGuard<'a, C>,
    ) -> (Locked<'a, E>, Upgradable<RwLockUpgradableReadGuard<'a, C>>) {
        Word::set(&self.holder, Shared::thread());
        (self.engine.try_lock().unwrap_or_else(|| unreachable!()), Upgradable(Some(guard)))
    }

    /// Passes a commit that waits for other readers. It fails only while fields are being swapped.
    fn read_at_once(&self) -> RwLockReadGuard<'_, C> {
        loop {
            match self.context.try_read_recursive() {
                Some(guard) => return guard,
                None => yield_now(),
            }
        }
    }

    /// Readers that always passed a waiting commit could starve it. Readers that never did could
    /// deadlock with the reader that it waits for. So they wait and pass by turns, in windows that
    /// double, until one window outlasts the running reads.
    #[cold]
    fn read_beside_commit(&self) -> RwLockReadGuard<'_, C> {
        let (write, now) = (Word::get(&self.writes), Instant::now());
        let mut stalled = self.stalled.lock();
        let since = stalled.filter(|stall| stall.0 == write).map_or(now, |(_, since)| since);
        *stalled = Some((write, since));
        drop(stalled);
        let (waited, mut end, mut is_closed) = (now - since, FIRST_WINDOW, true);
        while end <= waited {
            (end, is_closed) = (end * 2, !is_closed);
        }
        let patience = if is_closed { end - waited } else { Duration::ZERO };
        self.context.try_read_for(patience).unwrap_or_else(|| self.read_at_once())
    }
}

impl<C: 'static, E: 'static> ContextLock<C, E> for SharedContextLock<C, E> {
    type ContextGuard<'a> = Upgradable<RwLockUpgradableReadGuard<'a, C>>;
    type EngineGuard<'a> = Locked<'a, E>;

    fn new(context: C, engine: E) -> Self {
        Self {
            context: RwLock::new(context),
            engine: TryLock::new(engine),
            holder: AtomicUsize::new(0),
            writes: AtomicUsize::new(0),
            stalled: Mutex::new(None),
            gate: TransactionGate::default(),
        }
    }

    fn context_mut(&mut self) -> &mut C {
        self.context.get_mut()
    }

    #[inline]
    fn lock(&self) -> (Locked<'_, E>, Self::ContextGuard<'_>) {
        self.with_engine(self.context.upgradable_read())
    }

    #[inline]
    fn try_lock(&self) -> Option<(Locked<'_, E>, Self::ContextGuard<'_>)> {
        Some(self.with_engine(self.context.try_upgradable_read()?))
    }

    /// Both this and `unlock` update the lock's one word, so they are ordered: either the holder
    /// sees our writes through its fence, or we see the turn free.
    fn publish(&self) {
        drop(self.read_at_once());
    }

    #[inline]
    fn unlock(&self, engine: Locked<'_, E>, guard: Self::ContextGuard<'_>) {
        Word::set(&self.holder, 0);
        drop((engine, guard));
        fence(Acquire);
    }

    #[inline]
    fn is_held_here(&self) -> bool {
        Word::get(&self.holder) == Shared::thread()
    }

    fn has_readers<'a>(&'a self, guard: &mut Self::ContextGuard<'a>) -> bool {
        guard.0.as_mut().and_then(|guard| guard.try_with_upgraded(|_| ())).is_none()
    }

    // `with_upgraded` is not inlined.
    #[inline(always)]
    fn write<'a, R>(
        &'a self,
        guard: &mut Self::ContextGuard<'a>,
        write: impl FnOnce(&mut C) -> R,
    ) -> R {
        let mut context =
            RwLockUpgradableReadGuard::upgrade(guard.0.take().unwrap_or_else(|| unreachable!()));
        Word::set(&self.writes, Word::get(&self.writes).wrapping_add(1));
        let outcome = write(&mut context);
        guard.0 = Some(RwLockWriteGuard::downgrade_to_upgradable(context));
        outcome
    }

    #[inline]
    fn read(&self, is_reading: impl FnOnce() -> bool) -> impl Deref<Target = C> {
        let guard = self.context.try_read().unwrap_or_else(|| match is_reading() {
            true => self.read_at_once(),
            false => self.read_beside_commit(),
        });
        match self.gate.is_closed() {
            true => self.gate.pass(guard, || self.read_at_once()),
            false => guard,
        }
    }

    fn exclude_readers<'a>(&'a self, guard: &mut Self::ContextGuard<'a>) {
        self.write(guard, |_| self.gate.close());
    }

    fn admit_readers(&self) {
        self.gate.open();
    }
}
