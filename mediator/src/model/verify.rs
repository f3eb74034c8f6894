//! Checks on the user's types, which turn a cascade of errors into one.

use std::marker::PhantomData;
use std::ops::Deref;

use crate::{DomainEvent, MediatorContext, Nested};

/// Generated code names a type as `<T as Verified<{ is_context::<T>() }>>::Itself`. If the check
/// fails to compile, the compiler forgets the type, and reports nothing that follows from it.
pub trait Verified<const CHECK: bool> {
    type Itself;
}

impl<T, const CHECK: bool> Verified<CHECK> for T {
    type Itself = T;
}

pub const fn is_context<T: MediatorContext>() -> bool {
    true
}

pub const fn is_domain<T: DomainEvent>() -> bool {
    true
}

pub const fn is_nested<T: Nested>() -> bool {
    true
}

/// Its `verdict` is its own if `C` has `Drop`, and otherwise that of its `Deref` target.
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
