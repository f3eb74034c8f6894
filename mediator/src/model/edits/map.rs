//! Edits to a `HashMap` or a `BTreeMap`.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};
use std::mem;

use super::preview::Preview;
use super::table::{Map, Table, invert, nested_table};
use super::undo::{count_common, drop_first};
use super::{EditError, Nested};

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

nested_table!(HashMap<K, V, S>, MapEdit<K, V> where K: Eq + Hash, S: BuildHasher);
nested_table!(BTreeMap<K, V>, MapEdit<K, V> where K: Ord);

type Edit<M> = MapEdit<<M as Table>::Key, <M as Table>::Value>;

fn check<M: Map>(map: &M, edits: &[Edit<M>]) -> Result<(), EditError> {
    let can_fail = |edit: &_| matches!(edit, MapEdit::Set { .. } | MapEdit::Remove(_));
    Preview::check(map, edits, can_fail, |map, edit| {
        match edit {
            MapEdit::Insert { key, value } => map.insert(key, value),
            MapEdit::Set { key, .. } => _ = map.require("set", key)?,
            MapEdit::Remove(key) => map.remove(key)?,
            MapEdit::Clear => map.replace([]),
            MapEdit::Replace(entries) => {
                map.replace(entries.iter().map(|(key, value)| (key, value)))
            }
        }
        Ok(())
    })
}

fn exchange<M: Map<Key: Clone>>(map: &mut M, edit: &mut Edit<M>) -> Vec<Edit<M>> {
    let mut duplicates = Vec::new();
    *edit = match mem::replace(edit, MapEdit::Clear) {
        MapEdit::Insert { key, value } | MapEdit::Set { key, value } => match map.find_mut(&key) {
            Some(old) => MapEdit::Set { key, value: mem::replace(old, value) },
            None => {
                map.add(key.clone(), value);
                MapEdit::Remove(key)
            }
        },
        MapEdit::Remove(key) => match map.take_entry(&key) {
            Some((key, value)) => MapEdit::Insert { key, value },
            None => MapEdit::Remove(key),
        },
        MapEdit::Clear => MapEdit::Replace(map.take_entries().collect()),
        MapEdit::Replace(mut entries) => {
            let repeats = map.swap_entries(&mut entries).into_iter();
            duplicates.extend(repeats.map(|(key, value)| MapEdit::Insert { key, value }));
            MapEdit::Replace(entries)
        }
    };
    duplicates
}

fn has_effect<M: Map>(map: &M, edit: &Edit<M>) -> bool {
    !matches!(edit, MapEdit::Replace(entries) if entries.is_empty() && map.count() == 0)
}

fn has_same_keys<K: Eq, V>(one: &MapEdit<K, V>, other: &MapEdit<K, V>) -> bool {
    match (one, other) {
        (MapEdit::Insert { key: one, .. }, MapEdit::Insert { key: other, .. })
        | (MapEdit::Set { key: one, .. }, MapEdit::Set { key: other, .. })
        | (MapEdit::Remove(one), MapEdit::Remove(other)) => one == other,
        (MapEdit::Replace(one), MapEdit::Replace(other)) => {
            one.iter().map(|(key, _)| key).eq(other.iter().map(|(key, _)| key))
        }
        _ => false,
    }
}
