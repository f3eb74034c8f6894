//! Type-erased closures, `Send` exactly when their threading mode needs it.

use super::{MaybeSend, MaybeSync, Threading};

/// The arguments and result of one sort of stored closure.
pub trait Signature: 'static {
    type Args<'a>;
    type Output;

    /// Runs whenever such a [`Closure`] is made.
    #[inline(always)]
    fn mark_used() {}
}

/// Declares signatures, as in `Name<M: Bound>(arguments) -> Output;`. The arguments may use `'a`.
/// A `, uses PART` after the output has each such closure mark that part as used.
macro_rules! signatures {
    ($($(#[$doc:meta])* $name:ident<$($parameter:ident: $bound:path),*>($args:ty) -> $output:ty $(, uses $part:path)?;)*) => {$(
        $(#[$doc])*
        pub struct $name<$($parameter),*>(std::marker::PhantomData<fn($($parameter),*)>);

        impl<$($parameter: $bound + 'static),*> crate::threading::Signature for $name<$($parameter),*> {
            type Args<'a> = $args;
            type Output = $output;

            $(#[inline(always)]
            fn mark_used() {
                $part.mark_used();
            })?
        }
    )*};
}
pub(crate) use signatures;

/// A stored `FnMut`.
pub struct Closure<S: Signature, T: Threading>(T::BoxedFnMut<S>);

impl<S: Signature, T: Threading> Closure<S, T> {
    fn of(boxed: T::BoxedFnMut<S>) -> Self {
        S::mark_used();
        Self(boxed)
    }

    /// `state` is the user's closure. `glue` is ours and always `Send`, so that generic code
    /// never has to prove anything about a closure that captures the user's.
    pub(crate) fn new<F: MaybeSend<T>>(
        state: F,
        glue: impl FnMut(&mut F, S::Args<'_>) -> S::Output + Send + 'static,
    ) -> Self {
        Self::of(state.into_fn_mut::<S>(glue))
    }

    /// Like `new`, for a closure that `glue` takes out to call.
    pub(crate) fn once<F: MaybeSend<T>>(
        state: F,
        glue: impl FnMut(&mut Option<F>, S::Args<'_>) -> S::Output + Send + 'static,
    ) -> Self {
        Self::of(state.into_fn_once::<S>(glue))
    }

    /// Like `new`, for a closure that goes with some state of the library's.
    pub(crate) fn with<F: MaybeSend<T>>(
        state: F,
        pointer: T::AnyPtr,
        glue: impl FnMut(&mut F, &T::AnyPtr, S::Args<'_>) -> S::Output + Send + 'static,
    ) -> Self {
        Self::of(state.into_fn_mut_with::<S>(pointer, glue))
    }

    /// For a closure of the library's own.
    pub(crate) fn with_nothing(
        glue: impl FnMut(S::Args<'_>) -> S::Output + Send + 'static,
    ) -> Self {
        Self::of(T::box_fn_mut::<S>(glue))
    }

    /// Gives this closure another signature.
    pub(crate) fn adapt<Outer: Signature>(
        self,
        mut glue: impl FnMut(&mut dyn FnMut(S::Args<'_>) -> S::Output, Outer::Args<'_>) -> Outer::Output
        + Send
        + 'static,
    ) -> Closure<Outer, T> {
        Closure::<Outer, T>::new(self.0, move |inner, args| glue(inner, args))
    }

    pub(crate) fn into_inner(self) -> T::BoxedFnMut<S> {
        self.0
    }

    /// Hides the signature, for code that cannot name it.
    pub(crate) fn erase(self) -> T::AnyBox {
        self.0.into_any_box()
    }

    pub(crate) fn restore(erased: T::AnyBox) -> Self {
        Self(*T::open_box(erased).downcast().unwrap_or_else(|_| unreachable!()))
    }

    #[inline]
    pub(crate) fn call(&mut self, args: S::Args<'_>) -> S::Output {
        (self.0)(args)
    }
}

/// A stored `Fn`, which several threads may call at once.
pub struct Handler<S: Signature, T: Threading>(T::BoxedFn<S>);

impl<S: Signature, T: Threading> Handler<S, T> {
    pub(crate) fn new<F: MaybeSync<T>>(
        state: F,
        glue: impl Fn(&F, S::Args<'_>) -> S::Output + Send + Sync + 'static,
    ) -> Self {
        Self(state.into_fn::<S>(glue))
    }

    /// Hides the signature too, so that handlers of different requests fit one table.
    pub(crate) fn erase(self) -> T::AnyPtr {
        self.0.into_any_pointer()
    }

    #[inline]
    pub(crate) fn restore(erased: &T::AnyPtr) -> Option<&T::BoxedFn<S>> {
        T::peek_pointer(erased).downcast_ref()
    }
}
