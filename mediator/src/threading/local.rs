//! The single-threaded mode: plain cells, and never a wait.

use std::any::Any;
use std::cell::{Cell, Ref, RefCell, RefMut};
use std::ops::Deref;
use std::pin::Pin;
use std::rc::{Rc, Weak};

use super::{Key, Lock, Sealed, Signature, Threading, Vault, Word, common_items};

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
    type Vault<C: 'static, E: 'static> = LocalVault<C, E>;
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
pub struct LocalVault<C, E> {
    context: RefCell<C>,
    /// Side by side, the two borrow flags would be updated as one vector, which stalls the processor.
    _gap: usize,
    exclusive: RefCell<E>,
}

impl<C: 'static, E: 'static> Vault<C, E> for LocalVault<C, E> {
    type Key<'a> = Key<Ref<'a, C>>;
    type Guard<'a> = RefMut<'a, E>;
    /// Nobody can come between, so they are simply taken again.
    type Parked<'a> = ();

    fn new(context: C, exclusive: E) -> Self {
        Self { context: RefCell::new(context), _gap: 0, exclusive: RefCell::new(exclusive) }
    }

    fn context_mut(&mut self) -> &mut C {
        self.context.get_mut()
    }

    #[inline]
    fn lock(&self) -> (RefMut<'_, E>, Self::Key<'_>) {
        // Saying that there is no reader spares the borrow its check for an overflow.
        drop(self.context.borrow_mut());
        self.unpark(())
    }

    #[inline]
    fn try_lock(&self) -> Option<(RefMut<'_, E>, Self::Key<'_>)> {
        (!self.is_held_here()).then(|| self.unpark(()))
    }

    fn publish(&self) {}

    #[inline]
    fn unlock(&self, _: RefMut<'_, E>, _: Self::Key<'_>) {}

    #[inline]
    fn park<'a>(_: Self::Guard<'a>, _: Self::Key<'a>) -> Self::Parked<'a> {}

    #[inline]
    fn unpark<'a>(&'a self, (): Self::Parked<'a>) -> (Self::Guard<'a>, Self::Key<'a>) {
        let key = Key(Some(self.context.borrow()));
        (self.exclusive.borrow_mut(), key)
    }

    #[inline]
    fn is_held_here(&self) -> bool {
        self.exclusive.try_borrow_mut().is_err()
    }

    #[inline]
    fn has_readers<'a>(&'a self, key: &mut Self::Key<'a>) -> bool {
        key.0 = None;
        let has_readers = self.context.try_borrow_mut().is_err();
        key.0 = Some(self.context.borrow());
        has_readers
    }

    #[inline(always)]
    fn write<'a, R>(&'a self, key: &mut Self::Key<'a>, write: impl FnOnce(&mut C) -> R) -> R {
        key.0 = None;
        let result = write(&mut self.context.borrow_mut());
        key.0 = Some(self.context.borrow());
        result
    }

    #[inline]
    fn read(&self, _: impl FnOnce() -> bool) -> impl Deref<Target = C> {
        self.context.borrow()
    }

    fn hide<'a>(&'a self, _: &mut Self::Key<'a>) {}

    fn reveal(&self) {}
}
