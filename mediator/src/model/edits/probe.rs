//! `Clone`, `PartialEq` and `Debug` for a field that may lack them, without a bound.
//!
//! In a tree, a partial holds partials of its own type, and a bound on those would be a cycle. So
//! its impls are bounded on the keys and values alone, and their bodies look for the edits' impl.

use std::fmt::{Debug, DebugStruct};
use std::marker::PhantomData;
use std::ops::Deref;

/// Each method is its own if `E` has the trait, and otherwise that of its `Deref` target.
#[doc(hidden)]
pub struct Probe<E>(Lacking<E>);
pub struct Lacking<E>(PhantomData<E>);

impl<E> Probe<E> {
    pub const NEW: Self = Self(Lacking(PhantomData));

    #[inline]
    pub fn of(_: &E) -> Self {
        Self::NEW
    }
}

impl<E: Clone> Probe<E> {
    #[inline]
    pub fn clone_field(&self, field: &Option<E>) -> Option<E> {
        field.clone()
    }

    pub fn copy(&self, from: &E, to: &mut E) {
        to.clone_from(from);
    }
}

impl<E: PartialEq> Probe<E> {
    #[inline]
    pub fn eq_field(&self, left: &Option<E>, right: &Option<E>) -> bool {
        left == right
    }

    /// A value with a NaN in it equals nothing, which shows no difference.
    #[expect(clippy::eq_op, reason = "it looks for a NaN")]
    pub fn differ(&self, one: &E, other: &E) -> bool {
        one != other && one == one
    }
}

impl<E: Debug> Probe<E> {
    pub fn show_if_set(&self, field: &Option<E>, name: &str, fields: &mut DebugStruct<'_, '_>) {
        if let Some(edits) = field {
            fields.field(name, edits);
        }
    }
}

impl<E> Deref for Probe<E> {
    type Target = Lacking<E>;

    fn deref(&self) -> &Lacking<E> {
        &self.0
    }
}

/// The constants fail the build of a program that makes the call, and of no other. They must depend
/// on `E`, or an optimised build evaluates them in this crate.
impl<E> Lacking<E> {
    pub fn clone_field(&self, _: &Option<E>) -> Option<E> {
        const {
            assert!(
                size_of::<E>() == usize::MAX,
                "to clone these edits, the `Change` of each `Nested` type in the entities must be `Clone`"
            );
        }
        unreachable!()
    }

    pub fn eq_field(&self, _: &Option<E>, _: &Option<E>) -> bool {
        const {
            assert!(
                size_of::<E>() == usize::MAX,
                "to compare these edits, the `Change` of each `Nested` type in the entities must be `PartialEq`"
            );
        }
        unreachable!()
    }

    /// The history copies only from items that are `Clone`, as their fields then are.
    pub fn copy(&self, _: &E, _: &mut E) {}

    pub fn differ(&self, _: &E, _: &E) -> bool {
        false
    }

    pub fn show_if_set(&self, field: &Option<E>, name: &str, fields: &mut DebugStruct<'_, '_>) {
        if field.is_some() {
            fields.field(name, &..);
        }
    }
}
