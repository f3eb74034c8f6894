//! Edits to a `HashMap` or a `BTreeMap`.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};
use std::mem;

use super::{EditError, Nested};
use crate::model::reversible::Reversible;

/// One edit to a `#[mediator(nested)]` field of type `HashMap<K, V>` or `BTreeMap<K, V>`.
///
/// The field's setter takes one edit, an array or a `Vec` of them. Each edit sees the map as the
/// one before left it, and a key that must be there and is not fails the whole send.
#[derive(Clone, Debug, PartialEq, Eq)]
// Stored changes name these variants, and binary formats number them: only add, at the end.
// `deserialize_with` makes a missing key an error even where the type is an `Option`.
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum MapEdit<K, V> {
    /// Gives a key this value, whether or not it has one.
    Insert {
        /// Any key.
        #[cfg_attr(feature = "serde", serde(deserialize_with = "K::deserialize"))]
        key: K,
        /// Its new value.
        #[cfg_attr(feature = "serde", serde(deserialize_with = "V::deserialize"))]
        value: V,
    },
    /// Replaces the value of a key that is in the map.
    Set {
        /// A key that must be there.
        #[cfg_attr(feature = "serde", serde(deserialize_with = "K::deserialize"))]
        key: K,
        /// Its new value.
        #[cfg_attr(feature = "serde", serde(deserialize_with = "V::deserialize"))]
        value: V,
    },
    /// Removes a key that is in the map.
    Remove(K),
    /// Removes every entry.
    Clear,
    /// Replaces all the entries. Of two with the same key, the later wins.
    Replace(Vec<(K, V)>),
}

impl<K, V> From<MapEdit<K, V>> for Vec<MapEdit<K, V>> {
    fn from(edit: MapEdit<K, V>) -> Self {
        vec![edit]
    }
}

/// The two maps have the same methods, and no trait that says so.
macro_rules! nested_map {
    ($map:ident<K, V $(, $hasher:ident)?> where $($bounds:tt)*) => {
        impl<K, V $(, $hasher)?> Nested for $map<K, V $(, $hasher)?> where $($bounds)* {
            type Change = Vec<MapEdit<K, V>>;

            fn check(&self, edits: &Self::Change) -> Result<(), EditError> {
                for edit in edits {
                    match edit {
                        MapEdit::Insert { key, .. } => self.try_key(key),
                        MapEdit::Replace(entries) => entries.iter().for_each(|(key, _)| self.try_key(key)),
                        MapEdit::Set { .. } | MapEdit::Remove(_) | MapEdit::Clear => {}
                    }
                }
                // Only `Set` and `Remove` can fail, so the edits after the last need no tracking.
                let can_fail = |edit: &_| matches!(edit, MapEdit::Set { .. } | MapEdit::Remove(_));
                let Some(last) = edits.iter().rposition(can_fail) else { return Ok(()) };
                // Whether each key that the edits have touched is there by now.
                let (mut touched, mut cleared) = ($map::<&K, bool>::new(), false);
                for (position, edit) in edits[..=last].iter().enumerate() {
                    let require = |verb: &str, key: &K| {
                        let untouched = || !cleared && self.contains_key(key);
                        match touched.get(key).copied().unwrap_or_else(untouched) {
                            true => Ok(()),
                            false => Err(EditError::in_list(
                                position,
                                edits.len(),
                                format_args!("`{verb}` of a key that is not in the map"),
                            )),
                        }
                    };
                    match edit {
                        MapEdit::Insert { key, .. } => _ = touched.insert(key, true),
                        MapEdit::Set { key, .. } => require("set", key)?,
                        MapEdit::Remove(key) => {
                            require("remove", key)?;
                            touched.extend((position < last).then_some((key, false)));
                        }
                        MapEdit::Clear => (touched, cleared) = ($map::new(), true),
                        MapEdit::Replace(entries) => {
                            touched = entries.iter().map(|(key, _)| (key, true)).collect();
                            cleared = true;
                        }
                    }
                }
                Ok(())
            }

            fn apply(&mut self, edits: &mut Self::Change) {
                // Returns what was displaced, the spare key too, so that no `Drop` runs in the commit.
                let put = |map: &mut Self, key: K, value: V| match map.get_mut(&key) {
                    Some(old) => Some((key, mem::replace(old, value))),
                    None => {
                        map.insert(key, value);
                        None
                    }
                };
                let (mut displaced, mut removed_keys) = (Vec::new(), Vec::new());
                for edit in edits.drain(..) {
                    match edit {
                        MapEdit::Insert { key, value } | MapEdit::Set { key, value } => {
                            displaced.extend(put(self, key, value));
                        }
                        MapEdit::Remove(key) => {
                            displaced.extend(self.remove_entry(&key));
                            removed_keys.push(key);
                        }
                        MapEdit::Clear => displaced.extend(self.take_entries()),
                        MapEdit::Replace(entries) => {
                            displaced.extend(self.take_entries());
                            let repeats = entries.into_iter().filter_map(|(key, value)| put(self, key, value));
                            displaced.extend(repeats);
                        }
                    }
                }
                edits.extend(removed_keys.into_iter().map(MapEdit::Remove));
                edits.push(MapEdit::Replace(displaced));
            }

            fn into_change(self) -> Self::Change {
                MapEdit::Replace(self.into_iter().collect()).into()
            }
        }

        impl<K: Clone, V $(, $hasher)?> Reversible for $map<K, V $(, $hasher)?> where $($bounds)* {
            type Change = Vec<MapEdit<K, V>>;

            fn exchange(&mut self, edits: &mut Self::Change) {
                for slot in edits.iter_mut() {
                    *slot = match mem::replace(slot, MapEdit::Clear) {
                        MapEdit::Insert { key, value } | MapEdit::Set { key, value } => {
                            match self.get_mut(&key) {
                                Some(old) => MapEdit::Set { key, value: mem::replace(old, value) },
                                None => {
                                    self.insert(key.clone(), value);
                                    MapEdit::Remove(key)
                                }
                            }
                        }
                        MapEdit::Remove(key) => match self.remove_entry(&key) {
                            Some((key, value)) => MapEdit::Insert { key, value },
                            None => MapEdit::Remove(key),
                        },
                        MapEdit::Clear => MapEdit::Replace(self.take_entries().collect()),
                        MapEdit::Replace(entries) => {
                            let old = self.take_entries().collect();
                            self.extend(entries);
                            MapEdit::Replace(old)
                        }
                    };
                }
                edits.reverse();
            }
        }
    };
}

nested_map!(HashMap<K, V, S> where K: Eq + Hash, S: BuildHasher);
nested_map!(BTreeMap<K, V> where K: Ord);

trait Map<K, V> {
    /// A key whose own code panics, as with a NaN, must do so before the commit begins.
    fn try_key(&self, key: &K);
    fn take_entries(&mut self) -> impl Iterator<Item = (K, V)>;
}

impl<K: Eq + Hash, V, S: BuildHasher> Map<K, V> for HashMap<K, V, S> {
    fn try_key(&self, key: &K) {
        _ = (self.hasher().hash_one(key), K::eq(key, key));
    }

    /// The map keeps its hasher, which need not have a default.
    fn take_entries(&mut self) -> impl Iterator<Item = (K, V)> {
        self.drain()
    }
}

impl<K: Ord, V> Map<K, V> for BTreeMap<K, V> {
    fn try_key(&self, key: &K) {
        _ = K::cmp(key, key);
    }

    fn take_entries(&mut self) -> impl Iterator<Item = (K, V)> {
        mem::take(self).into_iter()
    }
}
