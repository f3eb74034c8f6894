//! Bounds that mean `Send` or `Sync` on a shared mediator and nothing on a local one.
//!
//! Their hidden methods are the proof: only inside these impls does the compiler know that the
//! value may go into a `dyn … + Send`.

use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

use super::{Local, Shared, Signature, Threading};

/// Stands for a type that is generic over the mode and over one sort of value, and that threads
/// can share whenever the mode is [`Shared`] and that value is `Send`.
pub trait Holder: 'static {
    type Of<T: Threading, V: 'static>: 'static;

    fn share<V: Send + 'static>(value: Self::Of<Shared, V>) -> Arc<dyn Any + Send + Sync>;
}

/// Declares a [`Holder`], as in `Name<T, V> = Type<T, V>`.
macro_rules! holder {
    ($name:ident<$mode:ident, $value:ident> = $held:ty) => {
        pub(crate) struct $name;

        impl crate::threading::Holder for $name {
            type Of<$mode: crate::threading::Threading, $value: 'static> = $held;

            fn share<V: Send + 'static>(
                value: Self::Of<crate::threading::Shared, V>,
            ) -> std::sync::Arc<dyn std::any::Any + Send + Sync> {
                std::sync::Arc::new(value)
            }
        }
    };
}
pub(crate) use holder;

/// `Send + 'static` on a [`Shared`] mediator, and just `'static` on a [`Local`] one.
///
/// It is implemented for every such type; name it to pass a callback on in code that is generic
/// over the mode. Code that writes the closure itself has to name one mode.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not `Send`, and this mediator is shared between threads",
    label = "a shared mediator may run this on any thread",
    note = "hold only `Send` values (`Arc` and `Mutex` for `Rc` and `RefCell`), or keep the mediator on one thread with `#[mediator_events(local)]`"
)]
pub trait MaybeSend<T: Threading>: Sized + 'static {
    #[doc(hidden)]
    fn into_fn_mut<S: Signature>(
        self,
        glue: impl FnMut(&mut Self, S::Args<'_>) -> S::Output + Send + 'static,
    ) -> T::BoxedFnMut<S>;

    #[doc(hidden)]
    fn into_fn_once<S: Signature>(
        self,
        glue: impl FnMut(&mut Option<Self>, S::Args<'_>) -> S::Output + Send + 'static,
    ) -> T::BoxedFnMut<S>;

    #[doc(hidden)]
    fn into_mode_future(self) -> T::BoxedFuture<Self::Output>
    where
        Self: Future;

    #[doc(hidden)]
    fn into_boxed_future<U: 'static>(self, map: fn(Self::Output) -> U) -> T::BoxedFuture<U>
    where
        Self: Future;

    #[doc(hidden)]
    fn into_any_box(self) -> T::AnyBox;

    #[doc(hidden)]
    fn into_fn_mut_with<S: Signature>(
        self,
        pointer: T::AnyPtr,
        glue: impl FnMut(&mut Self, &T::AnyPtr, S::Args<'_>) -> S::Output + Send + 'static,
    ) -> T::BoxedFnMut<S>;

    #[doc(hidden)]
    fn share_holder<H: Holder>(value: H::Of<T, Self>) -> T::AnyPtr;
}

/// `Send + Sync + 'static` on a [`Shared`] mediator, and just `'static` on a [`Local`] one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not `Send + Sync`, and this mediator is shared between threads",
    label = "a shared mediator may run this on several threads at once",
    note = "hold only `Send + Sync` values (`Arc` and `Mutex` for `Rc` and `RefCell`), or keep the mediator on one thread with `#[mediator_events(local)]`"
)]
pub trait MaybeSync<T: Threading>: Sized + 'static {
    #[doc(hidden)]
    fn into_fn<S: Signature>(
        self,
        glue: impl Fn(&Self, S::Args<'_>) -> S::Output + Send + Sync + 'static,
    ) -> T::BoxedFn<S>;

    #[doc(hidden)]
    fn into_any_pointer(self) -> T::AnyPtr;
}

macro_rules! implement_bounds {
    ($mode:ident, $pointer:ident, [$($send:tt)*], [$($sync:tt)*], $share:expr) => {
        #[diagnostic::do_not_recommend]
        impl<F: 'static $($send)*> MaybeSend<$mode> for F {
            fn into_fn_mut<S: Signature>(
                mut self,
                mut glue: impl FnMut(&mut F, S::Args<'_>) -> S::Output + Send + 'static,
            ) -> <$mode as Threading>::BoxedFnMut<S> {
                Box::new(move |args: S::Args<'_>| glue(&mut self, args))
            }

            fn into_fn_once<S: Signature>(
                self,
                glue: impl FnMut(&mut Option<F>, S::Args<'_>) -> S::Output + Send + 'static,
            ) -> <$mode as Threading>::BoxedFnMut<S> {
                MaybeSend::<$mode>::into_fn_mut::<S>(Some(self), glue)
            }

            #[inline]
            fn into_mode_future(self) -> <$mode as Threading>::BoxedFuture<<F as Future>::Output>
            where
                F: Future,
            {
                Box::pin(self)
            }

            fn into_boxed_future<U: 'static>(
                self,
                map: fn(<F as Future>::Output) -> U,
            ) -> <$mode as Threading>::BoxedFuture<U>
            where
                F: Future,
            {
                Box::pin(async move { map(self.await) })
            }

            fn into_any_box(self) -> <$mode as Threading>::AnyBox {
                Box::new(self)
            }

            fn into_fn_mut_with<S: Signature>(
                mut self,
                pointer: <$mode as Threading>::AnyPtr,
                mut glue: impl FnMut(&mut F, &<$mode as Threading>::AnyPtr, S::Args<'_>) -> S::Output
                + Send
                + 'static,
            ) -> <$mode as Threading>::BoxedFnMut<S> {
                Box::new(move |args: S::Args<'_>| glue(&mut self, &pointer, args))
            }

            fn share_holder<H: Holder>(value: H::Of<$mode, F>) -> <$mode as Threading>::AnyPtr {
                $share(value)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<F: 'static $($sync)*> MaybeSync<$mode> for F {
            fn into_fn<S: Signature>(
                self,
                glue: impl Fn(&F, S::Args<'_>) -> S::Output + Send + Sync + 'static,
            ) -> <$mode as Threading>::BoxedFn<S> {
                Box::new(move |args: S::Args<'_>| glue(&self, args))
            }

            fn into_any_pointer(self) -> <$mode as Threading>::AnyPtr {
                $pointer::new(self)
            }
        }
    };
}

implement_bounds!(Shared, Arc, [+ Send], [+ Send + Sync], H::share::<F>);
implement_bounds!(Local, Rc, [], [], Rc::new);
