//! The single-threaded mode: plain cells, and never a wait.

use std::any::Any;
use std::cell::{Cell, Ref, RefCell, RefMut};
use std::ops::Deref;
use std::pin::Pin;
use std::rc::{Rc, Weak};

use super::{ContextLock, Lock, Sealed, Signature, Threading, Upgradable, Word, common_items};

/// The mode of `#[mediator_events(local)]`: the mediator stays on one thread, takes callbacks
/// that are not `Send`, and pays for no lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Local {}

impl Sealed for Local {}

impl Threading for Local {
    type AnyPtr = Rc<dyn Any>;
    type AnyWeak = Weak<dyn Any>;
    type AnyBox = Box<dyn Any>;
    type Lock<T> = RefCell<T>;
    type Word = Cell<usize>;
    type ContextLock<C: 'static, E: 'static> = LocalContextLock<C, E>;
    type BoxedFnMut<S: Signature> = Box<dyn for<'a> FnMut(S::Args<'a>) -> S::Output>;
    type BoxedFn<S: Signature> = Box<dyn for<'a> Fn(S::Args<'a>) -> S::Output>;
    type BoxedFuture<T: 'static> = Pin<Box<dyn Future<Output = T>>>;

    common_items!(Local, Rc);
}

impl<T> Lock<T> for RefCell<T> {
    type Guard<'a>
        = RefMut<'a, T>
    where
        T: 'a;

    fn new(value: T) -> Self {
        RefCell::new(value)
    }

    #[inline]
    fn lock(&self) -> RefMut<'_, T> {
        self.borrow_mut()
    }

    fn get_mut(&mut self) -> &mut T {
        RefCell::get_mut(self)
    }
}

impl Word for Cell<usize> {
    #[inline]
    fn get(&self) -> usize {
        Cell::get(self)
    }

    #[inline]
    fn set(&self, value: usize) {
        Cell::set(self, value);
    }
}

#[repr(C)]
pub struct LocalContextLock<C, E> {
    context: RefCell<C>,
    /// Side by side, the two borrow flags would be updated as one vector, which stalls the processor.
    _gap: usize,
    engine: RefCell<E>,
}

impl<C, E> LocalContextLock<C, E> {
    #[inline]
    fn borrow_both(&self) -> (RefMut<'_, E>, Upgradable<Ref<'_, C>>) {
        let guard = Upgradable(Some(self.context.borrow()));
        (self.engine.borrow_mut(), guard)
    }
}

impl<C: 'static, E: 'static> ContextLock<C, E> for LocalContextLock<C, E> {
    type ContextGuard<'a> = Upgradable<Ref<'a, C>>;
    type EngineGuard<'a> = RefMut<'a, E>;

    fn new(context: C, engine: E) -> Self {
        Self { context: RefCell::new(context), _gap: 0, engine: RefCell::new(engine) }
    }

    fn context_mut(&mut self) -> &mut C {
        self.context.get_mut()
    }

    #[inline]
    fn lock(&self) -> (RefMut<'_, E>, Self::ContextGuard<'_>) {
        // Saying that there is no reader spares the borrow its check for an overflow.
        drop(self.context.borrow_mut());
        self.borrow_both()
    }

    #[inline]
    fn try_lock(&self) -> Option<(RefMut<'_, E>, Self::ContextGuard<'_>)> {
        (!self.is_held_here()).then(|| self.borrow_both())
    }

    fn publish(&self) {}

    #[inline]
    fn unlock(&self, _: RefMut<'_, E>, _: Self::ContextGuard<'_>) {}

    #[inline]
    fn is_held_here(&self) -> bool {
        self.engine.try_borrow_mut().is_err()
    }

    #[inline]
    fn has_readers<'a>(&'a self, guard: &mut Self::ContextGuard<'a>) -> bool {
        guard.0 = None;
        let has_readers = self.context.try_borrow_mut().is_err();
        guard.0 = Some(self.context.borrow());
        has_readers
    }

    #[inline(always)]
    fn write<'a, R>(
        &'a self,
        guard: &mut Self::ContextGuard<'a>,
        write: impl FnOnce(&mut C) -> R,
    ) -> R {
        guard.0 = None;
        let result = write(&mut self.context.borrow_mut());
        guard.0 = Some(self.context.borrow());
        result
    }

    #[inline]
    fn read(&self, _: impl FnOnce() -> bool) -> impl Deref<Target = C> {
        self.context.borrow()
    }

    fn exclude_readers<'a>(&'a self, _: &mut Self::ContextGuard<'a>) {}

    fn admit_readers(&self) {}
}
