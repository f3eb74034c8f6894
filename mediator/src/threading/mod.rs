//! The two threading modes, and the cells and pointers that each gives the dispatcher.

mod bounds;
mod callback;
mod local;
mod shared;
mod trail;

use std::any::Any;
use std::ops::{Deref, DerefMut};

pub use bounds::{MaybeSend, MaybeSync, Runs};
pub use callback::{Callback, Handler, Signature};
pub use local::Local;
pub use shared::Shared;

use crate::core::{Limits, Overflow};

/// A threading mode: [`Shared`] or [`Local`]. It cannot be implemented elsewhere.
pub trait Threading: Sealed + Sized + Send + Sync + 'static {
    #[doc(hidden)]
    type Ptr<T>: Clone + Deref<Target = T>;
    #[doc(hidden)]
    type Weak<T>: Clone;
    #[doc(hidden)]
    type AnyPtr: Clone + 'static;
    #[doc(hidden)]
    type AnyWeak: Clone + 'static;
    #[doc(hidden)]
    type AnyBox: 'static;
    #[doc(hidden)]
    type Lock<T>: Lock<T>;
    #[doc(hidden)]
    type Status: Status;
    #[doc(hidden)]
    type Store<C>: Store<C>;
    #[doc(hidden)]
    type Visit: Visit<Self>;
    #[doc(hidden)]
    type Chains: Chains;
    #[doc(hidden)]
    type BoxedFnMut<S: Signature>: for<'a> FnMut(S::Args<'a>) -> S::Output + MaybeSend<Self>;
    #[doc(hidden)]
    type BoxedFn<S: Signature>: for<'a> Fn(S::Args<'a>) -> S::Output + MaybeSync<Self>;
    #[doc(hidden)]
    type BoxedFuture<T: 'static>: Future<Output = T> + Unpin + MaybeSend<Self>;

    #[doc(hidden)]
    fn pointer<T>(value: T) -> Self::Ptr<T>;
    #[doc(hidden)]
    fn downgrade<T>(pointer: &Self::Ptr<T>) -> Self::Weak<T>;
    #[doc(hidden)]
    fn upgrade<T>(weak: &Self::Weak<T>) -> Option<Self::Ptr<T>>;
    #[doc(hidden)]
    fn upgrade_any(weak: &Self::AnyWeak) -> Option<Self::AnyPtr>;
    #[doc(hidden)]
    fn peek_pointer(pointer: &Self::AnyPtr) -> &dyn Any;
    #[doc(hidden)]
    fn peek_box(boxed: &Self::AnyBox) -> &dyn Any;
    #[doc(hidden)]
    fn peek_box_mut(boxed: &mut Self::AnyBox) -> &mut dyn Any;
    #[doc(hidden)]
    fn open_box(boxed: Self::AnyBox) -> Box<dyn Any>;
}

pub trait Sealed {}

/// Exclusive access to a value. Never poisoned.
pub trait Lock<T> {
    type Guard<'a>: DerefMut<Target = T>
    where
        Self: 'a;

    fn new(value: T) -> Self;
    fn lock(&self) -> Self::Guard<'_>;
    fn try_lock(&self) -> Option<Self::Guard<'_>>;
    fn get_mut(&mut self) -> &mut T;
}

/// The word that tells a mediator's visitors about each other. Updates return the earlier value.
pub trait Status: Default {
    fn get(&self) -> usize;
    fn add(&self, amount: usize) -> usize;
    fn subtract(&self, amount: usize) -> usize;
    fn set_bits(&self, bits: usize);
    fn clear_bits(&self, bits: usize);
    /// What other threads left behind, read just after giving up the turn.
    fn after_release(&self) -> usize;
}

/// The context's home. Anyone may read it, and the holder of the key may write it.
pub trait Store<C>: Sized {
    type Key;

    fn new(context: C) -> (Self, Self::Key);
    /// The key holder's way to read, which costs no lock.
    fn view<'a>(&'a self, key: &'a Self::Key) -> impl Deref<Target = C>;
    fn write<R>(&self, key: &mut Self::Key, write: impl FnOnce(&mut C) -> R) -> R;
    fn read(&self, may_wait: bool) -> impl Deref<Target = C>;
}

/// One call's stay in a mediator, from its start until it is dropped.
pub trait Visit<T: Threading> {
    fn begin() -> Self;
    /// Whether this thread holds nothing that another thread could be waiting for.
    fn may_wait(&self) -> bool;
    /// Whether a send was queued since the outermost visit began.
    fn has_queued(&self) -> bool;
    /// Has `wait` called once this thread holds nothing, if other threads exist to wait for.
    fn wait_afterwards(&self, mediator: impl FnOnce() -> T::AnyPtr, wait: fn(&T::AnyPtr));
}

/// Tracks which chain of sends the running callback belongs to.
///
/// Each mediator counts for itself. Its count ends when its queue is empty, unless that happens
/// inside another mediator's queued send: then it goes on until that queue is empty too, or the
/// limits of two mediators that relay to each other would multiply.
pub trait Chains: Default {
    type Link;

    /// Counts one more queued send in the running chain.
    fn extend(&self, limits: &Limits) -> Result<Self::Link, Overflow>;
    /// Runs a queued send as part of its chain. `run` must not unwind, and is told whether the
    /// chain stems from a call other than this thread's running one.
    fn follow(&self, link: Self::Link, run: impl FnOnce(bool));
    /// The queue is empty.
    fn finish(&self);
}

/// The items of [`Threading`] that read the same with `Rc` as with `Arc`.
macro_rules! pointer_items {
    ($pointer:ident) => {
        type Ptr<T> = $pointer<T>;
        type Weak<T> = Weak<T>;

        fn pointer<T>(value: T) -> $pointer<T> {
            $pointer::new(value)
        }
        fn downgrade<T>(pointer: &$pointer<T>) -> Weak<T> {
            $pointer::downgrade(pointer)
        }
        fn upgrade<T>(weak: &Weak<T>) -> Option<$pointer<T>> {
            weak.upgrade()
        }
        #[inline]
        fn upgrade_any(weak: &Self::AnyWeak) -> Option<Self::AnyPtr> {
            weak.upgrade()
        }
        #[inline]
        fn peek_pointer(pointer: &Self::AnyPtr) -> &dyn Any {
            &**pointer
        }
        fn peek_box(boxed: &Self::AnyBox) -> &dyn Any {
            &**boxed
        }
        fn peek_box_mut(boxed: &mut Self::AnyBox) -> &mut dyn Any {
            &mut **boxed
        }
        fn open_box(boxed: Self::AnyBox) -> Box<dyn Any> {
            boxed
        }
    };
}
use pointer_items;
