//! Edits to a `Vec` or a `VecDeque`.

use std::collections::VecDeque;
use std::mem;
use std::ops::{IndexMut, Range};

use super::error::EditIndex;
use super::undo::{count_common, drop_first};
use super::{EditError, Nested};

/// One edit to a `#[mediator(nested)]` field of type `Vec<T>` or `VecDeque<T>`.
///
/// The field's setter takes one edit, an array or a `Vec` of them. Each edit sees the list as the
/// one before left it, and an index out of range fails the whole send.
///
/// ```
/// use mediator::VecEdit;
/// use mediator::prelude::*;
///
/// #[derive(MediatorContext)]
/// struct Log {
///     #[mediator(nested)]
///     lines: Vec<&'static str>,
/// }
///
/// #[mediator_events(context = Log)]
/// enum LogEvent {
///     Rotated,
/// }
///
/// let log = LogMediator::new(Log { lines: vec!["a", "b"] });
/// log.send_with(LogEvent::Rotated, |_| {
///     Log::change().lines([VecEdit::Remove(0), VecEdit::Push("c")])
/// })?;
/// log.read(|log| assert_eq!(log.lines, ["b", "c"]));
/// # Ok::<(), SendError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
// Stored changes name these variants, and binary formats number them: only add, at the end.
// `deserialize_with` makes a missing key an error even where the type is an `Option`.
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum VecEdit<T> {
    /// Adds an item at the end.
    Push(T),
    /// Adds an item, and shifts those after it.
    Insert {
        /// Where the item will be. It may equal the length.
        index: usize,
        /// The new item.
        #[cfg_attr(feature = "serde", serde(deserialize_with = "T::deserialize"))]
        value: T,
    },
    /// Replaces one item.
    Set {
        /// Which item.
        index: usize,
        /// What takes its place.
        #[cfg_attr(feature = "serde", serde(deserialize_with = "T::deserialize"))]
        value: T,
    },
    /// Removes the item at this index, and shifts those after it.
    Remove(usize),
    /// Removes every item.
    Clear,
    /// Replaces the whole list.
    Replace(Vec<T>),
    /// Removes a run of items, and puts others in its place.
    Splice {
        /// Where the run starts. It may equal the length.
        index: usize,
        /// How many items to remove.
        remove: usize,
        /// What takes their place.
        insert: Vec<T>,
    },
    /// Moves one item, and shifts those in between.
    Move {
        /// Where the item is.
        from: usize,
        /// Where it will be.
        to: usize,
    },
}

impl<T> From<VecEdit<T>> for Vec<VecEdit<T>> {
    fn from(edit: VecEdit<T>) -> Self {
        vec![edit]
    }
}

macro_rules! nested_list {
    ($($list:ident),*) => {$(
        impl<T> Nested for $list<T> {
            type Change = Vec<VecEdit<T>>;

            #[inline]
            fn check(&self, edits: &Self::Change) -> Result<(), EditError> {
                EditIndex::of_each(edits).try_fold(self.len(), |length, (place, edit)| edit.check(length, place))?;
                Ok(())
            }

            #[inline]
            fn exchange(&mut self, edits: &mut Self::Change) {
                edits.iter_mut().for_each(|edit| edit.exchange(self));
                edits.reverse();
            }

            fn into_change(self) -> Self::Change {
                VecEdit::Replace(self.into()).into()
            }

            #[inline]
            fn has_effect(list: &Self, edits: &Self::Change, _: bool) -> bool {
                edits.iter().any(|edit| edit.has_effect(list.len()))
            }

            fn same_shape(one: &Self, other: &Self, differ: impl Fn(&Self, &Self) -> bool) -> bool {
                one.len() == other.len() && !differ(one, other)
            }

            fn drop_common(
                planned: &mut Self::Change,
                written: &mut Self::Change,
                inverse: &mut Self::Change,
                differ: impl Fn(&Self::Change, &Self::Change) -> bool,
            ) -> bool {
                drop_first(count_unchanged(planned, written, differ), planned, inverse, |_| false)
            }
        }
    )*};
}

nested_list!(Vec, VecDeque);

/// How many edits at the start of both lists put the same items in the same places.
fn count_unchanged<T>(
    planned: &mut Vec<VecEdit<T>>,
    written: &mut Vec<VecEdit<T>>,
    differ: impl Fn(&Vec<VecEdit<T>>, &Vec<VecEdit<T>>) -> bool,
) -> usize {
    let count = count_common(planned, written, VecEdit::has_same_positions);
    // A middleware may alter items in their places. But if it has added or removed edits, or could
    // have reordered one edit's items, only `differ` can tell that they are in the same places.
    let is_in_place =
        planned.len() == written.len() && !planned.iter().any(VecEdit::has_several_items);
    let rest = planned.split_off(count);
    written.truncate(count);
    let is_unchanged = is_in_place || !differ(planned, written);
    planned.extend(rest);
    if is_unchanged { count } else { 0 }
}

impl<T> VecEdit<T> {
    #[inline]
    fn has_effect(&self, length: usize) -> bool {
        match self {
            Self::Splice { remove, insert, .. } => *remove > 0 || !insert.is_empty(),
            Self::Move { from, to } => from != to,
            Self::Replace(items) => length > 0 || !items.is_empty(),
            _ => true,
        }
    }

    fn has_same_positions(&self, other: &Self) -> bool {
        let numbers = |edit: &Self| match edit {
            Self::Push(_) | Self::Clear => [0; 3],
            Self::Insert { index, .. } | Self::Set { index, .. } | Self::Remove(index) => {
                [*index, 0, 0]
            }
            Self::Replace(items) => [items.len(), 0, 0],
            Self::Splice { index, remove, insert } => [*index, *remove, insert.len()],
            Self::Move { from, to } => [*from, *to, 0],
        };
        mem::discriminant(self) == mem::discriminant(other) && numbers(self) == numbers(other)
    }

    fn has_several_items(&self) -> bool {
        matches!(self, Self::Replace(items) | Self::Splice { insert: items, .. } if items.len() > 1)
    }

    /// Returns the length after this edit.
    #[inline]
    fn check(&self, length: usize, place: EditIndex) -> Result<usize, EditError> {
        let out_of_range = |verb: &str, index: usize| {
            Err(place.error(format_args!("`{verb}` at index {index}, but the length is {length}")))
        };
        // Items without a size can fill a list.
        let add = |kept: usize, added: usize| {
            kept.checked_add(added).ok_or_else(|| place.error(format_args!("the list is full")))
        };
        match *self {
            Self::Insert { index, .. } if index > length => out_of_range("insert", index),
            Self::Set { index, .. } if index >= length => out_of_range("set", index),
            Self::Remove(index) if index >= length => out_of_range("remove", index),
            Self::Move { from, to } if from >= length || to >= length => Err(place.error(
                format_args!("`move` from index {from} to {to}, but the length is {length}"),
            )),
            Self::Splice { index, remove, .. } if index > length || remove > length - index => {
                Err(place.error(format_args!(
                    "`splice` at index {index} removing {remove}, but the length is {length}"
                )))
            }
            Self::Push(_) | Self::Insert { .. } => add(length, 1),
            Self::Splice { remove, ref insert, .. } => add(length - remove, insert.len()),
            Self::Set { .. } | Self::Move { .. } => Ok(length),
            Self::Remove(_) => Ok(length - 1),
            Self::Clear => Ok(0),
            Self::Replace(ref items) => Ok(items.len()),
        }
    }

    /// Becomes its inverse. That holds what was displaced, so that no `Drop` runs in the commit.
    #[inline]
    fn exchange(&mut self, list: &mut impl List<T>) {
        match self {
            Self::Set { index, value } => mem::swap(&mut list[*index], value),
            &mut Self::Remove(index) => *self = Self::Insert { index, value: list.take(index) },
            Self::Clear => *self = Self::Replace(mem::take(list).into()),
            Self::Replace(items) => *items = mem::replace(list, mem::take(items).into()).into(),
            Self::Splice { index, remove, insert } => {
                let run = *index..*index + mem::replace(remove, insert.len());
                *insert = list.swap_run(run, mem::take(insert));
            }
            Self::Move { from, to } => {
                list.shift(*from, *to);
                mem::swap(from, to);
            }
            Self::Push(_) => {
                if let Self::Push(value) = mem::replace(self, Self::Remove(list.length())) {
                    list.add_last(value);
                }
            }
            &mut Self::Insert { index, .. } => {
                if let Self::Insert { value, .. } = mem::replace(self, Self::Remove(index)) {
                    list.add(index, value);
                }
            }
        }
    }
}

trait List<T>: Default + IndexMut<usize, Output = T> + From<Vec<T>> + Into<Vec<T>> {
    fn length(&self) -> usize;
    fn add_last(&mut self, value: T);
    fn add(&mut self, index: usize, value: T);
    fn take(&mut self, index: usize) -> T;
    fn swap_run(&mut self, run: Range<usize>, items: Vec<T>) -> Vec<T>;
    fn shift(&mut self, from: usize, to: usize);
}

impl<T> List<T> for Vec<T> {
    fn length(&self) -> usize {
        self.len()
    }

    fn add_last(&mut self, value: T) {
        self.push(value);
    }

    fn add(&mut self, index: usize, value: T) {
        self.insert(index, value);
    }

    fn take(&mut self, index: usize) -> T {
        self.remove(index)
    }

    fn swap_run(&mut self, run: Range<usize>, items: Vec<T>) -> Vec<T> {
        self.splice(run, items).collect()
    }

    fn shift(&mut self, from: usize, to: usize) {
        match from < to {
            true => self[from..=to].rotate_left(1),
            false => self[to..=from].rotate_right(1),
        }
    }
}

impl<T> List<T> for VecDeque<T> {
    fn length(&self) -> usize {
        self.len()
    }

    fn add_last(&mut self, value: T) {
        self.push_back(value);
    }

    fn add(&mut self, index: usize, value: T) {
        self.insert(index, value);
    }

    fn take(&mut self, index: usize) -> T {
        self.remove(index).expect("the index was checked")
    }

    /// A rotation costs the distance to the nearer end.
    fn swap_run(&mut self, run: Range<usize>, items: Vec<T>) -> Vec<T> {
        let (start, end) = (run.start, run.start + items.len());
        let removed = self.drain(run).collect();
        self.rotate_left(start);
        self.extend(items);
        self.rotate_right(end);
        removed
    }

    fn shift(&mut self, from: usize, to: usize) {
        let item = self.take(from);
        self.insert(to, item);
    }
}
