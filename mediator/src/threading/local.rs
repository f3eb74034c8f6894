//! The single-threaded mode: plain cells, and never a wait.

use std::any::Any;
use std::cell::{Cell, RefCell, RefMut};
use std::ops::Deref;
use std::pin::Pin;
use std::rc::{Rc, Weak};

use super::{Lock, Sealed, Signature, Threading, Vault, Word, common_items};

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
    type BoxedFnMut<S: Signature> = Box<dyn for<'a> FnMut(S::Head<'a>, S::Tail<'a>) -> S::Output>;
    type BoxedFn<S: Signature> = Box<dyn for<'a> Fn(S::Args<'a>) -> S::Output>;
    type BoxedFuture<T: 'static> = Pin<Box<dyn Future<Output = T>>>;

    common_items!(Local, Rc);

    #[inline]
    fn thread() -> usize {
        2
    }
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

pub struct LocalVault<C, E> {
    context: RefCell<C>,
    exclusive: RefCell<E>,
}

impl<C: 'static, E: 'static> Vault<C, E> for LocalVault<C, E> {
    type Key<'a> = ();
    type Guard<'a> = RefMut<'a, E>;

    fn new(context: C, exclusive: E) -> Self {
        Self { context: RefCell::new(context), exclusive: RefCell::new(exclusive) }
    }

    fn context_mut(&mut self) -> &mut C {
        self.context.get_mut()
    }

    #[inline]
    fn lock(&self) -> (RefMut<'_, E>, ()) {
        (self.exclusive.borrow_mut(), ())
    }

    #[inline]
    fn try_lock(&self) -> Option<(RefMut<'_, E>, ())> {
        Some((self.exclusive.try_borrow_mut().ok()?, ()))
    }

    fn publish(&self) {}

    #[inline]
    fn unlock((): ()) {}

    #[inline]
    fn has_readers(&self, (): &mut ()) -> bool {
        self.context.try_borrow_mut().is_err()
    }

    #[inline]
    fn view<'a, 'k: 'a>(&'a self, (): &'a ()) -> impl Deref<Target = C> {
        self.context.borrow()
    }

    #[inline(always)]
    fn write<R>(&self, (): &mut (), write: impl FnOnce(&mut C) -> R) -> R {
        write(&mut self.context.borrow_mut())
    }

    #[inline]
    fn read(&self, _: impl FnOnce() -> bool) -> impl Deref<Target = C> {
        self.context.borrow()
    }

    fn hide(&self, (): &mut ()) {}

    fn reveal(&self) {}
}
