//! The two threading modes, and the cells and pointers that each gives the layers above.

mod bounds;
mod chain;
mod closure;
mod gate;
mod local;
mod reentry;
mod shared;
mod stack;

use std::any::Any;
use std::cell::Cell;
use std::ops::{Deref, DerefMut};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

pub(crate) use bounds::holder;
pub use bounds::{Holder, MaybeSend, MaybeSync};
pub use chain::{Chain, ChainLimits, ChainPosition, Overflow};
pub(crate) use closure::signatures;
pub use closure::{Closure, Handler, Signature};
pub use local::Local;
pub(crate) use reentry::PendingDrain;
pub use reentry::{ReentryGuard, ThreadState};
pub use shared::Shared;
pub(crate) use stack::Stack;

/// A threading mode: [`Shared`] or [`Local`]. It cannot be implemented elsewhere.
pub trait Threading: Sealed + Sized + Send + Sync + 'static {
    #[doc(hidden)]
    type Ptr<T>: Clone + Deref<Target = T>;
    #[doc(hidden)]
    type Weak<T>: Clone;
    #[doc(hidden)]
    type AnyPtr: Clone + MaybeSend<Self> + MaybeSync<Self>;
    #[doc(hidden)]
    type AnyWeak: Clone + MaybeSend<Self>;
    #[doc(hidden)]
    type AnyBox: 'static;
    #[doc(hidden)]
    type Lock<T>: Lock<T>;
    #[doc(hidden)]
    type Word: Word;
    #[doc(hidden)]
    type ContextLock<C: 'static, E: 'static>: ContextLock<C, E>;
    #[doc(hidden)]
    type BoxedFnMut<S: Signature>: for<'a> FnMut(S::Args<'a>) -> S::Output + MaybeSend<Self>;
    #[doc(hidden)]
    type BoxedFn<S: Signature>: for<'a> Fn(S::Args<'a>) -> S::Output + MaybeSync<Self>;
    #[doc(hidden)]
    type BoxedFuture<T: 'static>: Future<Output = T> + Unpin + MaybeSend<Self>;

    #[doc(hidden)]
    fn pointer<T>(value: T) -> Self::Ptr<T>;
    #[doc(hidden)]
    fn unique<T>(pointer: &mut Self::Ptr<T>) -> Option<&mut T>;
    #[doc(hidden)]
    fn downgrade<T>(pointer: &Self::Ptr<T>) -> Self::Weak<T>;
    #[doc(hidden)]
    fn upgrade<T>(weak: &Self::Weak<T>) -> Option<Self::Ptr<T>>;
    #[doc(hidden)]
    fn downgrade_any(pointer: &Self::AnyPtr) -> Self::AnyWeak;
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
    #[doc(hidden)]
    fn share<H: Holder>(value: H::Of<Self, ()>) -> Self::AnyPtr;
    #[doc(hidden)]
    fn share_plain<V: Send + Sync + 'static>(value: V) -> Self::AnyPtr;
    #[doc(hidden)]
    fn box_fn_mut<S: Signature>(
        function: impl FnMut(S::Args<'_>) -> S::Output + Send + 'static,
    ) -> Self::BoxedFnMut<S>;

    #[doc(hidden)]
    fn thread_state<R>(access: impl FnOnce(&ThreadState<Self>) -> R) -> R;
    /// Where a finished chain waits to be used again. A thread that is ending has no such place.
    #[doc(hidden)]
    fn spare_chain<R>(access: impl FnOnce(&Cell<Option<Self::Ptr<Chain<Self>>>>) -> R)
    -> Option<R>;
}

pub trait Sealed {}

/// Exclusive access to a value. Never poisoned.
pub trait Lock<T> {
    type Guard<'a>: DerefMut<Target = T>
    where
        Self: 'a;

    fn new(value: T) -> Self;
    fn lock(&self) -> Self::Guard<'_>;
    fn get_mut(&mut self) -> &mut T;
}

/// A number that anyone may read, and that some lock guards against two writers.
pub trait Word: Default {
    fn get(&self) -> usize;
    fn set(&self, value: usize);
}

/// Guards a context `C`, which anyone may read, and an engine `E`, which only the holder of the
/// turn may touch. That holder also reads the context with no further lock, and may write it.
pub trait ContextLock<C, E>: Sized + 'static {
    type ContextGuard<'a>: Deref<Target = C>;
    type EngineGuard<'a>: DerefMut<Target = E>;

    fn new(context: C, engine: E) -> Self;
    fn context_mut(&mut self) -> &mut C;

    /// Waits for the turn. Only a thread that holds nothing may call this.
    fn lock(&self) -> (Self::EngineGuard<'_>, Self::ContextGuard<'_>);
    fn try_lock(&self) -> Option<(Self::EngineGuard<'_>, Self::ContextGuard<'_>)>;
    /// Makes sure that whoever gives up the turn after this sees what this thread has written.
    fn publish(&self);
    fn unlock(&self, engine: Self::EngineGuard<'_>, guard: Self::ContextGuard<'_>);
    /// Whether this thread has the turn.
    fn is_held_here(&self) -> bool;

    fn has_readers<'a>(&'a self, guard: &mut Self::ContextGuard<'a>) -> bool;

    /// Waits for the readers. `write` must not unwind.
    fn write<'a, R>(
        &'a self,
        guard: &mut Self::ContextGuard<'a>,
        write: impl FnOnce(&mut C) -> R,
    ) -> R;
    /// `is_reading` says whether this thread has a read of this context open already.
    fn read(&self, is_reading: impl FnOnce() -> bool) -> impl Deref<Target = C>;

    /// Keeps other threads from reading until `admit_readers`.
    fn exclude_readers<'a>(&'a self, guard: &mut Self::ContextGuard<'a>);
    fn admit_readers(&self);
}

/// A guard of the context, which is missing only during a write.
pub struct Upgradable<G>(Option<G>);

impl<G: Deref> Deref for Upgradable<G> {
    type Target = G::Target;

    #[inline]
    fn deref(&self) -> &G::Target {
        self.0.as_deref().unwrap_or_else(|| unreachable!())
    }
}

pub(crate) type Panic = Box<dyn Any + Send>;

/// Where panics abort, as on wasm, the code that handles them is left out.
pub(crate) const UNWINDS: bool = cfg!(panic = "unwind");

/// Runs user code. The library's own state is consistent around every such call.
#[inline]
pub(crate) fn catch<R>(run: impl FnOnce() -> R) -> Result<R, Panic> {
    if UNWINDS { catch_unwind(AssertUnwindSafe(run)) } else { Ok(run()) }
}

#[inline]
pub(crate) fn resume_panic(panic: Option<Panic>) {
    if let Some(panic) = panic.filter(|_| UNWINDS) {
        resume_unwind(panic);
    }
}

/// Keeps the branch that calls it out of the straight line of the machine code.
#[doc(hidden)]
#[cold]
#[inline]
pub fn unlikely() {}

/// The value behind a pointer whose type the caller knows.
#[inline]
pub(crate) fn downcast<V: 'static, T: Threading>(pointer: &T::AnyPtr) -> &V {
    T::peek_pointer(pointer).downcast_ref().unwrap_or_else(|| unreachable!())
}

/// The items of [`Threading`] that read the same with `Rc` as with `Arc`.
macro_rules! common_items {
    ($mode:ident, $pointer:ident) => {
        type Ptr<T> = $pointer<T>;
        type Weak<T> = Weak<T>;

        fn pointer<T>(value: T) -> $pointer<T> {
            $pointer::new(value)
        }
        fn unique<T>(pointer: &mut $pointer<T>) -> Option<&mut T> {
            $pointer::get_mut(pointer)
        }
        fn downgrade<T>(pointer: &$pointer<T>) -> Weak<T> {
            $pointer::downgrade(pointer)
        }
        fn upgrade<T>(weak: &Weak<T>) -> Option<$pointer<T>> {
            weak.upgrade()
        }
        fn downgrade_any(pointer: &Self::AnyPtr) -> Self::AnyWeak {
            $pointer::downgrade(pointer)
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
        fn share<H: super::Holder>(value: H::Of<Self, ()>) -> Self::AnyPtr {
            <() as super::MaybeSend<Self>>::share_holder::<H>(value)
        }
        fn share_plain<V: Send + Sync + 'static>(value: V) -> Self::AnyPtr {
            $pointer::new(value)
        }
        fn box_fn_mut<S: Signature>(
            function: impl FnMut(S::Args<'_>) -> S::Output + Send + 'static,
        ) -> Self::BoxedFnMut<S> {
            Box::new(function)
        }

        #[inline]
        fn thread_state<R>(access: impl FnOnce(&super::ThreadState<Self>) -> R) -> R {
            thread_local!(static STATE: super::ThreadState<$mode> = const { super::ThreadState::new() });
            // Unlike `with`, this is inlined.
            STATE.try_with(access).unwrap_or_else(|_| unreachable!())
        }
        fn spare_chain<R>(
            access: impl FnOnce(&Cell<Option<$pointer<super::Chain<Self>>>>) -> R,
        ) -> Option<R> {
            thread_local! {
                static SPARE: Cell<Option<$pointer<super::Chain<$mode>>>> = const { Cell::new(None) };
            }
            SPARE.try_with(access).ok()
        }
    };
}
use common_items;
