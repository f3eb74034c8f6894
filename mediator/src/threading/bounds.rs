//! Bounds that mean `Send` or `Sync` on a shared mediator and nothing on a local one.
//!
//! Their hidden methods are the proof: only inside these impls does the compiler know that the
//! value may go into a `dyn … + Send`.

use std::rc::Rc;
use std::sync::Arc;

#[cfg(feature = "async")]
use super::Callback;
use super::{Local, Shared, Signature, Threading};
use crate::core::Core;
use crate::core::definition::Definition;
#[cfg(feature = "async")]
use crate::features::asynchronous::{Burst, Feed, Setup, Worker};
use crate::features::requests::Table;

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
    fn into_boxed_future<U: 'static>(self, map: fn(Self::Output) -> U) -> T::BoxedFuture<U>
    where
        Self: Future;

    #[doc(hidden)]
    fn into_any_box(self) -> T::AnyBox;

    #[doc(hidden)]
    #[cfg(feature = "async")]
    fn callback_with_worker<S: Signature>(
        self,
        worker: T::Ptr<Worker<T>>,
        glue: impl FnMut(&mut (Self, T::Ptr<Worker<T>>), S::Args<'_>) -> S::Output + Send + 'static,
    ) -> Callback<S, T>;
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

/// A threading mode that can hold the context and the events of `M`.
#[diagnostic::on_unimplemented(
    message = "`{M}` is shared between threads, but its context is not `Send + Sync` or its events are not `Send`",
    label = "holds something that must stay on one thread",
    note = "use `Arc` and `Mutex` for `Rc` and `RefCell`, add `+ Send + Sync` to trait objects, or keep the mediator on one thread with `#[mediator_events(local)]`"
)]
pub trait Runs<M: Definition>: Threading {
    fn erase(core: Self::Ptr<Core<M>>) -> Self::AnyPtr;
    fn erase_weak(core: Self::Weak<Core<M>>) -> Self::AnyWeak;
    fn restore(core: Self::AnyPtr) -> Option<Self::Ptr<Core<M>>>;
    fn erase_table(table: Table<Self>) -> Self::AnyPtr;

    #[cfg(feature = "async")]
    fn erase_setup(setup: Setup<Self>) -> Self::AnyPtr;

    #[cfg(feature = "async")]
    fn box_burst(burst: Burst<M>) -> Self::BoxedFuture<()>;

    #[cfg(feature = "async")]
    fn callback_with_feed<S: Signature>(
        feed: Feed<M>,
        glue: impl FnMut(&mut Feed<M>, S::Args<'_>) -> S::Output + Send + 'static,
    ) -> Callback<S, Self>;
}

macro_rules! implement_bounds {
    ($mode:ident, $pointer:ident, [$($send:tt)*], [$($sync:tt)*]) => {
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

            #[cfg(feature = "async")]
            fn callback_with_worker<S: Signature>(
                self,
                worker: $pointer<Worker<$mode>>,
                glue: impl FnMut(&mut (F, $pointer<Worker<$mode>>), S::Args<'_>) -> S::Output
                + Send
                + 'static,
            ) -> Callback<S, $mode> {
                Callback::new((self, worker), glue)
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

        #[diagnostic::do_not_recommend]
        impl<M: Definition<Threading = $mode>> Runs<M> for $mode
        where
            M::Context: 'static $($sync)*,
            M::Event: 'static $($send)*,
        {
            fn erase(core: Self::Ptr<Core<M>>) -> Self::AnyPtr {
                core
            }

            fn erase_weak(core: Self::Weak<Core<M>>) -> Self::AnyWeak {
                core
            }

            fn restore(core: Self::AnyPtr) -> Option<Self::Ptr<Core<M>>> {
                core.downcast().ok()
            }

            fn erase_table(table: Table<Self>) -> Self::AnyPtr {
                $pointer::new(table)
            }

            #[cfg(feature = "async")]
            fn erase_setup(setup: Setup<Self>) -> Self::AnyPtr {
                $pointer::new(setup)
            }

            #[cfg(feature = "async")]
            fn box_burst(burst: Burst<M>) -> Self::BoxedFuture<()> {
                Box::pin(burst.run())
            }

            #[cfg(feature = "async")]
            fn callback_with_feed<S: Signature>(
                feed: Feed<M>,
                glue: impl FnMut(&mut Feed<M>, S::Args<'_>) -> S::Output + Send + 'static,
            ) -> Callback<S, Self> {
                Callback::new(feed, glue)
            }
        }
    };
}

implement_bounds!(Shared, Arc, [+ Send], [+ Send + Sync]);
implement_bounds!(Local, Rc, [], []);
