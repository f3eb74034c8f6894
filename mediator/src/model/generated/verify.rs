//! Checks on the user's types, which turn a cascade of errors into one.

use std::marker::PhantomData;
use std::ops::Deref;

use crate::model::context::MediatorContext;
use crate::model::edits::{Entities, Nested};

/// Generated code names a type as `<T as Verified<{ is_context::<T>() }>>::Itself`. If the check
/// fails to compile, the compiler forgets the type, and reports nothing that follows from it.
pub trait Verified<const CHECK: bool> {
    type Itself;
}

impl<T, const CHECK: bool> Verified<CHECK> for T {
    type Itself = T;
}

/// In `&'a Same<T>`, a trait object in `T` keeps its own default lifetime and does not take `'a`.
pub type Same<T> = T;

#[doc(hidden)]
#[macro_export]
macro_rules! __emit {
    ($($item:tt)*) => { $($item)* };
}

// No attribute adds advice to a privacy error or a clash of names. But the compiler names the macro
// that wrote the item, so these two have the advice as their names.

#[doc(hidden)]
#[macro_export]
macro_rules! make_this_type_as_visible_as_the_enum_or_the_enum_private {
    ($name:ident $(<$lifetime:lifetime>)? = $ty:ty) => { type $name $(<$lifetime>)? = $ty; };
}

#[doc(hidden)]
#[macro_export]
macro_rules! rename_the_generated_module_with_the_option_selectors {
    ($(#[$docs:meta])* [$($vis:tt)*] $name:ident $body:tt) => { $(#[$docs])* $($vis)* mod $name $body };
}

/// `Send + Sync` as one bound, so that a context which is neither gives one error.
#[diagnostic::on_unimplemented(
    message = "the context `{Self}` is not `Send + Sync`, and this mediator is shared between threads",
    label = "holds something that must stay on one thread",
    note = "use `Arc` and `Mutex` for `Rc`, `Cell` and `RefCell`, add `+ Send + Sync` to trait objects, or keep the mediator on one thread with `#[mediator_events(local)]`"
)]
pub trait SendAndSync: Send + Sync {}

#[diagnostic::do_not_recommend]
impl<C: Send + Sync> SendAndSync for C {}

pub const fn is_context<T: MediatorContext>() -> bool {
    true
}

pub const fn is_entities<T: Entities>() -> bool {
    true
}

pub const fn is_nested<T: Nested>() -> bool {
    true
}

/// Tells whether `C` has `Drop`. If not, a call of `verdict` falls through to the `Deref` target.
pub struct DropProbe<C>(PhantomData<C>);
pub struct HasDrop<C>(PhantomData<C>);
pub struct NoDrop;

impl<C> DropProbe<C> {
    pub const NEW: Self = Self(PhantomData);
}

#[expect(drop_bounds, reason = "an explicit impl is what forbids moving a field out")]
impl<C: Drop> DropProbe<C> {
    pub fn verdict(&self) -> HasDrop<C> {
        HasDrop(PhantomData)
    }
}

impl<C> Deref for DropProbe<C> {
    type Target = NoDrop;

    fn deref(&self) -> &NoDrop {
        &NoDrop
    }
}

impl NoDrop {
    #[inline]
    pub fn verdict(&self) -> Self {
        Self
    }
}

#[diagnostic::on_unimplemented(
    message = "this context implements `Drop`, so its fields cannot be moved into a partial",
    label = "add `#[mediator(no_from)]`, which leaves out that conversion"
)]
pub trait Movable: Sized {
    #[inline]
    fn require(self) {}
}

#[diagnostic::do_not_recommend]
impl Movable for NoDrop {}
