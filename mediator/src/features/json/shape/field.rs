//! What the derive asks about a field's type, which need not have any trait.

use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;
use std::ops::Deref;

use serde::Serialize;

/// Each method is its own if `T` meets the bound, and otherwise that of its `Deref` target.
#[doc(hidden)]
pub struct FieldProbe<T>(Unknown<T>);
pub struct Unknown<T>(PhantomData<T>);

impl<T> FieldProbe<T> {
    pub const NEW: Self = Self(Unknown(PhantomData));
}

impl<T: Default> FieldProbe<T> {
    pub fn __default(&self) -> Option<T> {
        Some(T::default())
    }
}

impl<T: Serialize> FieldProbe<T> {
    pub fn __json(&self, value: &T) -> Option<String> {
        serde_json::to_string(value).ok()
    }
}

impl<T: StandardMap> FieldProbe<T> {
    pub fn __is_map(&self) -> bool {
        true
    }
}

impl<T> Unknown<T> {
    pub fn __default(&self) -> Option<T> {
        None
    }

    pub fn __json(&self, _: &T) -> Option<String> {
        None
    }

    pub fn __is_map(&self) -> bool {
        false
    }
}

impl<T> Deref for FieldProbe<T> {
    type Target = Unknown<T>;

    fn deref(&self) -> &Unknown<T> {
        &self.0
    }
}

pub trait StandardMap {}

impl<K, V, S> StandardMap for HashMap<K, V, S> {}
impl<K, V> StandardMap for BTreeMap<K, V> {}
impl<T: StandardMap> StandardMap for Option<T> {}

/// What a `serialize_with` function writes.
#[doc(hidden)]
pub fn json_of(
    write: impl FnOnce(&mut serde_json::Serializer<Vec<u8>>) -> serde_json::Result<()>,
) -> Option<String> {
    let mut serializer = serde_json::Serializer::new(Vec::new());
    write(&mut serializer).ok()?;
    String::from_utf8(serializer.into_inner()).ok()
}
