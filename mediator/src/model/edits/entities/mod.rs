//! Edits that reach inside the values of a map.

mod undo;

use std::mem;

use super::error::EditIndex;
use super::preview::Preview;
use super::table::{Map, Table, invert};
use super::undo::has_undoable;
use super::{EditError, Nested, NestedChange};

/// One edit to a `#[mediator(entities)]` field: a `HashMap<K, V>` or a `BTreeMap<K, V>` whose values
/// are edited in place.
///
/// The field's setter takes one edit, an array or a `Vec` of them. Each edit sees the map as the
/// one before left it, and an impossible one fails the whole send.
#[derive(Clone, Debug, PartialEq, Eq)]
// Stored changes name these variants, and binary formats number them: only add, at the end.
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[cfg_attr(
    feature = "serde",
    serde(bound(
        serialize = "K: serde::Serialize, V: serde::Serialize, V::Change: serde::Serialize",
        deserialize = "K: serde::Deserialize<'de>, V: serde::Deserialize<'de>, V::Change: serde::Deserialize<'de>"
    ))
)]
#[non_exhaustive]
pub enum EntityEdit<K, V: Nested> {
    /// Gives a key this value, whether or not it has one.
    // `deserialize_with` makes a missing key an error even where the type is an `Option`.
    Insert {
        /// Any key.
        #[cfg_attr(feature = "serde", serde(deserialize_with = "K::deserialize"))]
        key: K,
        /// Its new value.
        #[cfg_attr(feature = "serde", serde(deserialize_with = "V::deserialize"))]
        value: V,
    },
    /// Changes the value of a key that is in the map.
    Update {
        /// A key that must be there.
        #[cfg_attr(feature = "serde", serde(deserialize_with = "K::deserialize"))]
        key: K,
        /// What to change in its value, such as `Todo::change().done(true)`.
        change: V::Change,
    },
    /// Removes a key that is in the map.
    Remove(K),
    /// Removes every entry.
    Clear,
    /// Replaces all the entries. Of two with the same key, the later wins.
    Replace(Vec<(K, V)>),
}

impl<K, V: Nested> From<EntityEdit<K, V>> for Vec<EntityEdit<K, V>> {
    fn from(edit: EntityEdit<K, V>) -> Self {
        vec![edit]
    }
}

/// The type of a `#[mediator(entities)]` field: a `HashMap` or a `BTreeMap` whose keys are `Clone`,
/// and whose values are [`Nested`]. Only this crate implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a `#[mediator(entities)]` field",
    label = "needs a `HashMap` or a `BTreeMap` of values that can be edited in place",
    note = "derive `MediatorContext` for the values (or implement `Nested`) and `Clone` for the keys; to replace items whole, write `nested` instead"
)]
pub trait Entities: Sized {
    /// A list of [`EntityEdit`]s.
    type Change: NestedChange;
    #[doc(hidden)]
    type Key;
    #[doc(hidden)]
    type Value;

    // These are the methods of `Nested`, which a map has already, for `MapEdit`s.
    #[doc(hidden)]
    fn prepare_change(edits: &mut Self::Change);
    #[doc(hidden)]
    fn check(map: &Self, edits: &Self::Change) -> Result<(), EditError>;
    #[doc(hidden)]
    fn exchange(map: &mut Self, edits: &mut Self::Change);
    #[doc(hidden)]
    fn into_change(map: Self) -> Self::Change;
    #[doc(hidden)]
    fn keep_undoable(edits: &mut Self::Change);
    #[doc(hidden)]
    fn has_effect(map: &Self, edits: &Self::Change, compare: bool) -> bool;
    #[doc(hidden)]
    fn preserve_no_undo(map: &Self, edits: &mut Self::Change);
    #[doc(hidden)]
    fn copy_no_undo(from: &Self, to: &mut Self);
    #[doc(hidden)]
    fn same_shape(one: &Self, other: &Self) -> bool;
    #[doc(hidden)]
    fn drop_common(
        planned: &mut Self::Change,
        written: &mut Self::Change,
        inverse: &mut Self::Change,
    ) -> bool;
}

#[diagnostic::do_not_recommend]
impl<M, K, V> Entities for M
where
    M: Map<Key = K, Value = V>,
    K: Clone + Eq,
    V: Nested,
{
    type Change = Vec<EntityEdit<K, V>>;
    type Key = K;
    type Value = V;

    /// The first `Update` of an item takes over the changes of those after it. They stay, so that
    /// an error counts the edits as they were given.
    #[inline]
    fn prepare_change(edits: &mut Self::Change) {
        for (earlier, later) in repeated_updates::<M>(edits) {
            if let [
                EntityEdit::Update { change: earlier, .. },
                ..,
                EntityEdit::Update { change: later, .. },
            ] = &mut edits[earlier..=later]
            {
                earlier.follow_with(mem::take(later));
            }
        }
        for edit in edits {
            if let EntityEdit::Update { change, .. } = edit {
                V::prepare_change(change);
            }
        }
    }

    #[inline]
    fn check(map: &Self, edits: &Self::Change) -> Result<(), EditError> {
        if let Some(&(_, position)) = repeated_updates::<M>(edits).first() {
            return Err(EditIndex { position, count: edits.len() }.unprepared());
        }
        let can_fail = |edit: &_| matches!(edit, EntityEdit::Update { .. } | EntityEdit::Remove(_));
        Preview::check(map, edits, can_fail, |map, edit| {
            match edit {
                EntityEdit::Insert { key, value } => map.insert(key, value),
                EntityEdit::Update { key, change } => {
                    map.require("update", key)?
                        .check(change)
                        .map_err(|error| map.place.inside(error))?;
                }
                EntityEdit::Remove(key) => map.remove(key)?,
                EntityEdit::Clear => map.replace([]),
                EntityEdit::Replace(entries) => {
                    map.replace(entries.iter().map(|(key, value)| (key, value)))
                }
            }
            Ok(())
        })
    }

    #[inline]
    fn exchange(map: &mut Self, edits: &mut Self::Change) {
        invert(edits, |edit| match edit {
            EntityEdit::Update { key, change } => {
                if let Some(value) = map.find_mut(key).filter(|_| !change.changes_nothing()) {
                    value.exchange(change);
                }
                Vec::new()
            }
            edit => exchange_entries(map, edit),
        });
    }

    fn into_change(mut map: Self) -> Self::Change {
        EntityEdit::Replace(map.take_entries().collect()).into()
    }

    fn keep_undoable(edits: &mut Self::Change) {
        edits.retain_mut(|edit| match edit {
            EntityEdit::Update { change, .. } => has_undoable::<V>(change),
            _ => true,
        });
    }

    fn has_effect(map: &Self, edits: &Self::Change, compare: bool) -> bool {
        edits.iter().any(|edit| match edit {
            EntityEdit::Update { key, change } => {
                map.find(key).is_none_or(|value| V::has_effect(value, change, compare))
            }
            EntityEdit::Replace(entries) => map.count() > 0 || !entries.is_empty(),
            _ => true,
        })
    }

    fn preserve_no_undo(map: &Self, edits: &mut Self::Change) {
        undo::preserve_no_undo(map, edits);
    }

    fn copy_no_undo(from: &Self, to: &mut Self) {
        for (key, value) in to.each_entry_mut() {
            from.find(key).into_iter().for_each(|old| V::copy_no_undo(old, value));
        }
    }

    fn same_shape(one: &Self, other: &Self) -> bool {
        one.matches(other, undo::same_shape)
    }

    fn drop_common(
        planned: &mut Self::Change,
        written: &mut Self::Change,
        inverse: &mut Self::Change,
    ) -> bool {
        undo::drop_common::<M, K, V>(planned, written, inverse)
    }
}

type Edit<M> = EntityEdit<<M as Table>::Key, <M as Table>::Value>;

/// The position of each `Update` of a value that was updated before, after that of the first.
#[inline]
fn repeated_updates<M: Map<Value: Nested>>(edits: &[Edit<M>]) -> Vec<(usize, usize)> {
    if edits.len() < 2 { Vec::new() } else { find_repeats::<M>(edits) }
}

#[inline(never)]
fn find_repeats<M: Map<Value: Nested>>(edits: &[Edit<M>]) -> Vec<(usize, usize)> {
    let (mut repeats, mut first_updates) = (Vec::new(), M::RefMap::<'_, usize>::default());
    for (position, edit) in edits.iter().enumerate() {
        match edit {
            EntityEdit::Update { change, .. } if change.changes_nothing() => {}
            EntityEdit::Update { key, .. } => match first_updates.find(&key) {
                Some(&first) => repeats.push((first, position)),
                None => first_updates.add(key, position),
            },
            EntityEdit::Insert { key, .. } | EntityEdit::Remove(key) => {
                _ = first_updates.take_entry(&key)
            }
            EntityEdit::Clear | EntityEdit::Replace(_) => first_updates = Default::default(),
        }
    }
    repeats
}

/// Writes an edit that adds or removes whole values, as [`invert`] asks.
fn exchange_entries<M: Map<Key: Clone, Value: Nested>>(
    map: &mut M,
    edit: &mut Edit<M>,
) -> Vec<Edit<M>> {
    let (insert, mut duplicates) = (|(key, value)| EntityEdit::Insert { key, value }, Vec::new());
    *edit = match mem::replace(edit, EntityEdit::Clear) {
        EntityEdit::Insert { key, value } => match map.find_mut(&key) {
            Some(old) => insert((key, mem::replace(old, value))),
            None => {
                map.add(key.clone(), value);
                EntityEdit::Remove(key)
            }
        },
        EntityEdit::Remove(key) => map.take_entry(&key).map_or(EntityEdit::Remove(key), insert),
        EntityEdit::Clear => EntityEdit::Replace(map.take_entries().collect()),
        EntityEdit::Replace(mut entries) => {
            duplicates.extend(map.swap_entries(&mut entries).into_iter().map(insert));
            EntityEdit::Replace(entries)
        }
        update @ EntityEdit::Update { .. } => update,
    };
    duplicates
}
