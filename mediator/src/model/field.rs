//! Naming one field of a context, at any depth.

use std::borrow::Borrow;
use std::fmt::{self, Debug, Formatter};
use std::marker::PhantomData;

use crate::model::context::{MediatorContext, Partial};

/// Names a field of a context, as a [`Field`]. The path may go through `nested` structs.
///
/// ```
/// use mediator::prelude::*;
///
/// #[derive(MediatorContext)]
/// struct App {
///     #[mediator(nested)]
///     user: User,
/// }
///
/// #[derive(MediatorContext)]
/// struct User {
///     name: String,
/// }
///
/// let app = App { user: User { name: "Ada".into() } };
/// assert_eq!(field!(App, user.name).get(&app), "Ada");
/// ```
#[macro_export]
macro_rules! field {
    ($context:ty, $first:ident $(. $rest:ident)* $(,)?) => {
        $crate::__private::FieldPath::<$context>::NEW
            .holding(|__context| &__context.$first $(.$rest)*)
            .changed_by(
                ::core::concat!(::core::stringify!($first) $(, ".", ::core::stringify!($rest))*),
                |__changes| {
                    let __change = &__changes.$first;
                    $(let __change = &$crate::__private::step_inside(__change)?.$rest;)*
                    ::core::option::Option::as_ref(__change)
                },
            )
    };
    ($context:ty, $first:ident $(. $rest:ident)* [$($key:tt)*] $($inside:tt)*) => {
        ::core::compile_error!(::core::concat!(
            "a `field!` path cannot have an index; to watch one key of a map, write `watch_key(field!(",
            ::core::stringify!($context), ", ", ::core::stringify!($first), $(".", ::core::stringify!($rest),)*
            "), ", ::core::stringify!($($key)*), ", …)`; for any other value, use `watch`",
        ))
    };
    ($($other:tt)*) => {
        ::core::compile_error!(
            "`field!` takes a context and a path of field names, as in `field!(App, user.name)`; to watch any other value, use `watch`"
        )
    };
}

/// One field of the context `C`, made by [`field!`](crate::field).
///
/// It holds a `T`, and `B` is what the partial holds for it: a `T` again, or the change of a
/// `nested` or `entities` field.
pub struct Field<C: MediatorContext, T, B = T> {
    path: &'static str,
    get: fn(&C) -> &T,
    before: fn(&C::Partial) -> Option<&B>,
}

impl<C: MediatorContext, T, B> Field<C, T, B> {
    /// The path as it was written, such as `"user.name"`.
    pub fn path(&self) -> &'static str {
        self.path
    }

    /// The field's value.
    #[inline]
    pub fn get<'a>(&self, context: &'a C) -> &'a T {
        (self.get)(context)
    }

    /// In a commit's inverse: the old value, or the change that undoes the commit. `None` if the
    /// commit did not write this field.
    #[doc(hidden)]
    #[inline]
    pub fn before<'a>(&self, inverse: &'a C::Partial) -> Option<&'a B> {
        (self.before)(inverse)
    }
}

impl<C: MediatorContext, T, B> Clone for Field<C, T, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C: MediatorContext, T, B> Copy for Field<C, T, B> {}

impl<C: MediatorContext, T, B> PartialEq for Field<C, T, B> {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path
    }
}

impl<C: MediatorContext, T, B> Eq for Field<C, T, B> {}

impl<C: MediatorContext, T, B> Debug for Field<C, T, B> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Field").field(&self.path).finish()
    }
}

// The macro names the field twice: in the context, and in the partial. It does so in two calls, and
// the second's types depend on the first's, so that a misspelt field is reported only once.

#[doc(hidden)]
pub struct FieldPath<C>(PhantomData<C>);

#[doc(hidden)]
pub struct FieldGetter<C, T>(fn(&C) -> &T);

impl<C> FieldPath<C> {
    pub const NEW: Self = Self(PhantomData);

    pub const fn holding<T>(self, get: fn(&C) -> &T) -> FieldGetter<C, T> {
        FieldGetter(get)
    }
}

/// Gives `T`, but only once the compiler knows `Self`.
pub trait OnceKnown<T> {
    type Output;
}

impl<F, T> OnceKnown<T> for F {
    type Output = T;
}

impl<C, T> FieldGetter<C, T> {
    pub const fn changed_by<B>(
        self,
        path: &'static str,
        before: fn(&<T as OnceKnown<C::Partial>>::Output) -> Option<&B>,
    ) -> Field<C, T, B>
    where
        C: MediatorContext,
    {
        Field { path, get: self.0, before }
    }
}

#[diagnostic::on_unimplemented(
    message = "`field!` cannot reach inside a `{Self}` that is replaced whole",
    label = "this path goes through a field that is not a `nested` struct",
    note = "mark that field `#[mediator(nested)]` and derive `MediatorContext` for its type, or end the path at it"
)]
#[doc(hidden)]
pub trait HasFields<F> {
    fn fields(&self) -> &F;
}

#[diagnostic::do_not_recommend]
impl<P: Partial> HasFields<P> for P {
    #[inline]
    fn fields(&self) -> &P {
        self
    }
}

/// Never applies. With a single impl, the compiler would infer `F` from it even for a wrong path,
/// and then report a second error.
#[diagnostic::do_not_recommend]
impl<P: Borrow<Never>> HasFields<Never> for P {
    fn fields(&self) -> &Never {
        self.borrow()
    }
}

pub enum Never {}

#[doc(hidden)]
#[inline]
pub fn step_inside<P: HasFields<F>, F>(change: &Option<P>) -> Option<&F> {
    change.as_ref().map(P::fields)
}
