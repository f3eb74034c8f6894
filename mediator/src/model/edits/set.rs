//! Edits to a `HashSet` or a `BTreeSet`.

use std::collections::{BTreeSet, HashSet};
use std::hash::{BuildHasher, Hash};
use std::mem;

use super::preview::Preview;
use super::table::{Table, invert, nested_table};
use super::undo::{count_common, drop_first};
use super::{EditError, Nested};

/// One edit to a `#[mediator(nested)]` field of type `HashSet<T>` or `BTreeSet<T>`.
///
/// The field's setter takes one edit, an array or a `Vec` of them. Each edit sees the set as the
/// one before left it, and removing an item that is not there fails the whole send.
#[derive(Clone, Debug, PartialEq, Eq)]
// Stored changes name these variants, and binary formats number them: only add, at the end.
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum SetEdit<T> {
    /// Adds an item, unless it is there already.
    Insert(T),
    /// Removes an item that is in the set.
    Remove(T),
    /// Removes every item.
    Clear,
    /// Replaces all the items.
    Replace(Vec<T>),
}

impl<T> From<SetEdit<T>> for Vec<SetEdit<T>> {
    fn from(edit: SetEdit<T>) -> Self {
        vec![edit]
    }
}

nested_table!(HashSet<T, S>, SetEdit<T> where T: Eq + Hash, S: BuildHasher);
nested_table!(BTreeSet<T>, SetEdit<T> where T: Ord);

fn check<T>(set: &impl Table<Key = T, Value = ()>, edits: &[SetEdit<T>]) -> Result<(), EditError> {
    let can_fail = |edit: &_| matches!(edit, SetEdit::Remove(_));
    Preview::check(set, edits, can_fail, |set, edit| {
        match edit {
            SetEdit::Insert(item) => set.insert(item, &()),
            SetEdit::Remove(item) => set.remove(item)?,
            SetEdit::Clear => set.replace([]),
            SetEdit::Replace(items) => set.replace(items.iter().map(|item| (item, &()))),
        }
        Ok(())
    })
}

fn exchange<T: Clone>(
    set: &mut impl Table<Key = T, Value = ()>,
    edit: &mut SetEdit<T>,
) -> Vec<SetEdit<T>> {
    let mut duplicates = Vec::new();
    *edit = match mem::replace(edit, SetEdit::Clear) {
        SetEdit::Insert(item) if set.find(&item).is_some() => SetEdit::Insert(item),
        SetEdit::Insert(item) => {
            set.add(item.clone(), ());
            SetEdit::Remove(item)
        }
        SetEdit::Remove(item) => match set.take_entry(&item) {
            Some((item, ())) => SetEdit::Insert(item),
            None => SetEdit::Remove(item),
        },
        SetEdit::Clear => SetEdit::Replace(take_items(set).collect()),
        SetEdit::Replace(items) => {
            let old = take_items(set).collect();
            duplicates
                .extend(items.into_iter().filter_map(|item| add(set, item)).map(SetEdit::Insert));
            SetEdit::Replace(old)
        }
    };
    duplicates
}

fn has_effect<T>(set: &impl Table<Key = T>, edit: &SetEdit<T>) -> bool {
    match edit {
        SetEdit::Insert(item) => set.find(item).is_none(),
        SetEdit::Replace(items) => set.count() > 0 || !items.is_empty(),
        SetEdit::Remove(_) | SetEdit::Clear => true,
    }
}

fn has_same_keys<T: Eq>(one: &SetEdit<T>, other: &SetEdit<T>) -> bool {
    one == other
}

/// Gives back an item that is there already.
fn add<T>(set: &mut impl Table<Key = T, Value = ()>, item: T) -> Option<T> {
    if set.find(&item).is_some() {
        return Some(item);
    }
    set.add(item, ());
    None
}

fn take_items<T>(set: &mut impl Table<Key = T, Value = ()>) -> impl Iterator<Item = T> {
    set.take_entries().map(|(item, ())| item)
}
