//! The bounds of a partial's `Debug`, `Clone` and `PartialEq`, which exist whenever its fields allow.
//!
//! Each field's type gets its own `N`, because the compiler cannot choose between two bounds that
//! differ only in a lifetime.

use std::fmt::{Debug, DebugStruct};

#[doc(hidden)]
pub trait DebugField<const N: usize>: Sized {
    fn as_debug(value: &Self) -> &dyn Debug;

    fn show_field(&self, name: &str, fields: &mut DebugStruct<'_, '_>) {
        fields.field(name, Self::as_debug(self));
    }

    fn show_if_set(field: &Option<Self>, name: &str, fields: &mut DebugStruct<'_, '_>) {
        if let Some(value) = field {
            value.show_field(name, fields);
        }
    }
}

impl<T: Debug, const N: usize> DebugField<N> for T {
    fn as_debug(value: &T) -> &dyn Debug {
        value
    }
}

#[doc(hidden)]
pub trait CloneField<const N: usize>: Sized {
    fn clone_field(field: &Option<Self>) -> Option<Self>;
}

impl<T: Clone, const N: usize> CloneField<N> for T {
    #[inline]
    fn clone_field(field: &Option<T>) -> Option<T> {
        field.clone()
    }
}

#[doc(hidden)]
pub trait EqField<const N: usize>: Sized {
    fn eq_field(left: &Option<Self>, right: &Option<Self>) -> bool;
}

impl<T: PartialEq, const N: usize> EqField<N> for T {
    #[inline]
    fn eq_field(left: &Option<T>, right: &Option<T>) -> bool {
        left == right
    }
}
