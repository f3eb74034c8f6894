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

impl<T: Primitive> Probe<T> {
    #[inline]
    pub fn is_identical(&self, value: &T, change: &Option<T>) -> bool {
        change.as_ref().is_some_and(|other| value.is_identical(other))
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

    #[inline]
    pub fn is_identical(&self, _: &T, _: &Option<T>) -> bool {
        false
    }

    pub fn differ(&self, _: &T, _: &T) -> bool {
        false
    }

    pub fn show_if_set(&self, field: &Option<T>, name: &str, fields: &mut DebugStruct<'_, '_>) {
        if field.is_some() {
            fields.field(name, &..);
        }
    }
}

/// A type whose values are known to be compared in full. A user's `PartialEq` may look at an id alone.
pub trait Primitive {
    fn is_identical(&self, other: &Self) -> bool;
}

macro_rules! primitives {
    ($($ty:ty),* => |$value:ident| $compared:expr) => {$(
        impl Primitive for $ty {
            #[inline]
            fn is_identical(&self, other: &Self) -> bool {
                let [one, other] = [self, other].map(|$value| $compared);
                one == other
            }
        }
    )*};
}

primitives!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize => |value| value);
primitives!(bool, char, String, &str => |value| value);
primitives!(f32, f64 => |value| value.to_bits());
