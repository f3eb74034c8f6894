//! `Clone`, `PartialEq` and `Debug` for the edits of an `entities` field.
//!
//! In a tree, a partial holds partials of its own type, and a bound on those would be a cycle. So
//! the impls are bounded on the keys and values alone, and their bodies look for the edits' impl.

use std::fmt::{Debug, DebugStruct};
use std::marker::PhantomData;
use std::ops::Deref;

/// Each method is its own if `E` has the trait, and otherwise that of its `Deref` target.
#[doc(hidden)]
pub struct EditsProbe<E>(Lacking<E>);
pub struct Lacking<E>(PhantomData<E>);

impl<E> EditsProbe<E> {
    pub const NEW: Self = Self(Lacking(PhantomData));
}

impl<E: Clone> EditsProbe<E> {
    #[inline]
    pub fn clone_field(&self, field: &Option<E>) -> Option<E> {
        field.clone()
    }
}

impl<E: PartialEq> EditsProbe<E> {
    #[inline]
    pub fn eq_field(&self, left: &Option<E>, right: &Option<E>) -> bool {
        left == right
    }
}

impl<E: Debug> EditsProbe<E> {
    pub fn show_if_set(&self, field: &Option<E>, name: &str, fields: &mut DebugStruct<'_, '_>) {
        if let Some(edits) = field {
            fields.field(name, edits);
        }
    }
}

impl<E> Deref for EditsProbe<E> {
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

    pub fn show_if_set(&self, field: &Option<E>, name: &str, fields: &mut DebugStruct<'_, '_>) {
        if field.is_some() {
            fields.field(name, &..);
        }
    }
}
