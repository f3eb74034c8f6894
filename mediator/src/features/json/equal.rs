//! Compares a value with the copy that was read from its JSON. Two values can have the same JSON, as
//! the variants of an untagged enum do.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::ops::Deref;

use crate::model::edits::{EntityEdit, Nested, OptionEdit};

/// The path of the field that differs, which is empty for the value itself.
type Compared = Result<(), String>;

/// A comparison that passes over skipped and `inexact` fields. The macros implement it for
/// contexts, partials and events.
#[doc(hidden)]
pub trait CompareStored {
    fn __compare_stored(&self, copy: &Self) -> Compared;
}

#[doc(hidden)]
pub fn in_field(name: &str, compared: Compared) -> Compared {
    compared.map_err(|inner| if inner.is_empty() { name.into() } else { format!("{name}.{inner}") })
}

fn require(is_equal: bool) -> Compared {
    if is_equal { Ok(()) } else { Err(String::new()) }
}

/// Picks the best comparison that the compiler can see for `T`. Method lookup follows `Deref` until
/// it comes to an impl whose bound holds.
#[doc(hidden)]
pub struct Comparer<T>(ByEquality<T>);
pub struct ByEquality<T>(ByJsonAlone<T>);
pub struct ByJsonAlone<T>(PhantomData<T>);

impl<T> Comparer<T> {
    pub const NEW: Self = Self(ByEquality(ByJsonAlone(PhantomData)));
}

impl<T: CompareStored> Comparer<T> {
    pub fn __compare(&self, value: &T, copy: &T) -> Compared {
        value.__compare_stored(copy)
    }
}

impl<T: PartialEq> ByEquality<T> {
    pub fn __compare(&self, value: &T, copy: &T) -> Compared {
        require(value == copy)
    }
}

impl<T> ByJsonAlone<T> {
    pub fn __compare(&self, _: &T, _: &T) -> Compared {
        Ok(())
    }
}

impl<T> Deref for Comparer<T> {
    type Target = ByEquality<T>;

    fn deref(&self) -> &ByEquality<T> {
        &self.0
    }
}

impl<T> Deref for ByEquality<T> {
    type Target = ByJsonAlone<T>;

    fn deref(&self) -> &ByJsonAlone<T> {
        &self.0
    }
}

// The JSON has shown that two maps or two edits are of the same sort and length.

impl<T: CompareStored> CompareStored for Option<T> {
    fn __compare_stored(&self, copy: &Self) -> Compared {
        match (self, copy) {
            (Some(value), Some(copy)) => value.__compare_stored(copy),
            _ => require(self.is_none() && copy.is_none()),
        }
    }
}

impl<T: CompareStored> CompareStored for Vec<T> {
    fn __compare_stored(&self, copy: &Self) -> Compared {
        require(self.len() == copy.len())?;
        self.iter().zip(copy).try_for_each(|(value, copy)| value.__compare_stored(copy))
    }
}

impl<K: Ord, V: CompareStored> CompareStored for BTreeMap<K, V> {
    fn __compare_stored(&self, copy: &Self) -> Compared {
        self.iter().try_for_each(|(key, value)| value.__compare_stored(copy.get(key).ok_or("")?))
    }
}

impl<K: Eq + Hash, V: CompareStored, S: BuildHasher> CompareStored for HashMap<K, V, S> {
    fn __compare_stored(&self, copy: &Self) -> Compared {
        self.iter().try_for_each(|(key, value)| value.__compare_stored(copy.get(key).ok_or("")?))
    }
}

impl<T: Nested<Change: CompareStored> + CompareStored> CompareStored for OptionEdit<T> {
    fn __compare_stored(&self, copy: &Self) -> Compared {
        match (self, copy) {
            (Self::Set(value), Self::Set(copy)) => value.__compare_stored(copy),
            (Self::Update(change), Self::Update(copy)) => change.__compare_stored(copy),
            _ => Ok(()),
        }
    }
}

impl<K, V> CompareStored for EntityEdit<K, V>
where
    K: PartialEq,
    V: Nested<Change: CompareStored> + CompareStored,
{
    fn __compare_stored(&self, copy: &Self) -> Compared {
        match (self, copy) {
            (Self::Insert { key, value }, Self::Insert { key: other, value: copy }) => {
                require(key == other).and(value.__compare_stored(copy))
            }
            (Self::Update { key, change }, Self::Update { key: other, change: copy }) => {
                require(key == other).and(change.__compare_stored(copy))
            }
            (Self::Remove(key), Self::Remove(other)) => require(key == other),
            (Self::Replace(pairs), Self::Replace(copies)) => {
                pairs.iter().zip(copies).try_for_each(|((key, value), (other, copy))| {
                    require(key == other).and(value.__compare_stored(copy))
                })
            }
            _ => Ok(()),
        }
    }
}
