//! Edits to a `Vec`.

use std::mem;

use super::{EditError, Nested};
use crate::model::reversible::Reversible;

/// One edit to a `#[mediator(nested)]` field of type `Vec<T>`.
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
}

impl<T> From<VecEdit<T>> for Vec<VecEdit<T>> {
    fn from(edit: VecEdit<T>) -> Self {
        vec![edit]
    }
}

impl<T> Nested for Vec<T> {
    type Change = Vec<VecEdit<T>>;

    fn check(&self, edits: &Self::Change) -> Result<(), EditError> {
        let mut length = self.len();
        for (position, edit) in edits.iter().enumerate() {
            let out_of_range = |verb: &str, index: usize| {
                Err(EditError::in_list(
                    position,
                    edits.len(),
                    format_args!("`{verb}` at index {index}, but the length is {length}"),
                ))
            };
            length = match *edit {
                VecEdit::Insert { index, .. } if index > length => out_of_range("insert", index)?,
                VecEdit::Set { index, .. } if index >= length => out_of_range("set", index)?,
                VecEdit::Remove(index) if index >= length => out_of_range("remove", index)?,
                VecEdit::Push(_) | VecEdit::Insert { .. } => length + 1,
                VecEdit::Set { .. } => length,
                VecEdit::Remove(_) => length - 1,
                VecEdit::Clear => 0,
                VecEdit::Replace(ref items) => items.len(),
            };
        }
        Ok(())
    }

    fn apply(&mut self, edits: &mut Self::Change) {
        self.exchange(edits);
    }

    fn into_change(self) -> Self::Change {
        VecEdit::Replace(self).into()
    }
}

impl<T> Reversible for Vec<T> {
    type Change = Vec<VecEdit<T>>;

    fn exchange(&mut self, edits: &mut Self::Change) {
        for slot in edits.iter_mut() {
            *slot = match mem::replace(slot, VecEdit::Clear) {
                VecEdit::Push(value) => {
                    self.push(value);
                    VecEdit::Remove(self.len() - 1)
                }
                VecEdit::Insert { index, value } => {
                    self.insert(index, value);
                    VecEdit::Remove(index)
                }
                VecEdit::Set { index, value } => {
                    VecEdit::Set { index, value: mem::replace(&mut self[index], value) }
                }
                VecEdit::Remove(index) => VecEdit::Insert { index, value: self.remove(index) },
                VecEdit::Clear => VecEdit::Replace(mem::take(self)),
                VecEdit::Replace(items) => VecEdit::Replace(mem::replace(self, items)),
            };
        }
        edits.reverse();
    }
}
