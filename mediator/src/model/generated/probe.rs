//! `Clone`, `PartialEq` and `Debug` for a field that may lack them, without a bound.
//!
//! In a tree, a partial holds partials of its own type, and a bound on those would be a cycle. So
//! its impls are bounded on the keys and values alone, and their bodies look for the edits' impl.

use std::fmt::{Debug, DebugStruct};
use std::marker::PhantomData;
use std::ops::Deref;

/// If `T` lacks the trait, a call falls through to the method of the `Deref` target.
#[doc(hidden)]
pub struct Probe<T>(Fallback<T>);
pub struct Fallback<T>(PhantomData<T>);

impl<T> Probe<T> {
    pub const NEW: Self = Self(Fallback(PhantomData));

    #[inline]
    pub fn of(_: &T) -> Self {
        Self::NEW
    }
}

impl<T: Clone> Probe<T> {
    #[inline]
    pub fn clone_field(&self, field: &Option<T>) -> Option<T> {
        field.clone()
    }

    pub fn copy(&self, from: &T, to: &mut T) {
        to.clone_from(from);
    }
}

impl<T: PartialEq> Probe<T> {
    #[inline]
    pub fn eq_field(&self, left: &Option<T>, right: &Option<T>) -> bool {
        left == right
    }

    /// A value with a NaN in it equals nothing, which shows no difference.
    #[expect(clippy::eq_op, reason = "it looks for a NaN")]
    pub fn differ(&self, one: &T, other: &T) -> bool {
        one != other && one == one
    }
}

impl<T: Debug> Probe<T> {
    pub fn show_if_set(&self, field: &Option<T>, name: &str, fields: &mut DebugStruct<'_, '_>) {
        if let Some(edits) = field {
            fields.field(name, edits);
        }
    }
}

impl<T> Deref for Probe<T> {
    type Target = Fallback<T>;

    fn deref(&self) -> &Fallback<T> {
        &self.0
    }
}

/// The constants fail the build of a program that makes the call, and of no other. They must depend
/// on `T`, or an optimised build evaluates them in this crate.
impl<T> Fallback<T> {
    pub fn clone_field(&self, _: &Option<T>) -> Option<T> {
        const {
            assert!(
                size_of::<T>() == usize::MAX,
                "to clone these edits, the `Change` of each `Nested` type in the entities must be `Clone`"
            );
        }
        unreachable!()
    }

    pub fn eq_field(&self, _: &Option<T>, _: &Option<T>) -> bool {
        const {
            assert!(
                size_of::<T>() == usize::MAX,
                "to compare these edits, the `Change` of each `Nested` type in the entities must be `PartialEq`"
            );
        }
        unreachable!()
    }

    /// The history copies only from items that are `Clone`, as their fields then are.
    pub fn copy(&self, _: &T, _: &mut T) {}

    pub fn differ(&self, _: &T, _: &T) -> bool {
        false
    }

    pub fn show_if_set(&self, field: &Option<T>, name: &str, fields: &mut DebugStruct<'_, '_>) {
        if field.is_some() {
            fields.field(name, &..);
        }
    }
}
