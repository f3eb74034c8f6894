//! Edits to a `String`.

use std::mem;

use super::error::EditIndex;
use super::undo::{count_common, drop_first};
use super::{EditError, Nested};

/// One edit to a `#[mediator(nested)]` field of type `String`.
///
/// The field's setter takes one edit, an array or a `Vec` of them. Each edit sees the text as the
/// one before left it. One that reaches past the end or splits a character fails the whole send.
#[derive(Clone, Debug, PartialEq, Eq)]
// Stored changes name these variants, and binary formats number them: only add, at the end.
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum TextEdit {
    /// Removes a run of bytes, and puts other text in its place.
    Splice {
        /// How many bytes come before it.
        at: usize,
        /// How many bytes to remove.
        remove: usize,
        /// What takes their place.
        insert: String,
    },
    /// Replaces the whole text.
    Replace(String),
}

impl From<TextEdit> for Vec<TextEdit> {
    #[inline]
    fn from(edit: TextEdit) -> Self {
        vec![edit]
    }
}

impl Nested for String {
    type Change = Vec<TextEdit>;

    #[inline]
    fn check(&self, edits: &Self::Change) -> Result<(), EditError> {
        match &edits[..] {
            [TextEdit::Splice { at, remove, .. }]
                if self.get(*at..).is_some_and(|rest| rest.is_char_boundary(*remove)) =>
            {
                Ok(())
            }
            edits => check_in_turn(self, edits),
        }
    }

    #[inline]
    fn exchange(&mut self, edits: &mut Self::Change) {
        for edit in edits.iter_mut() {
            match edit {
                TextEdit::Splice { at, remove, insert } => {
                    let removed = self[*at..*at + *remove].to_owned();
                    splice(self, *at, *remove, insert);
                    (*remove, *insert) = (insert.len(), removed);
                }
                TextEdit::Replace(text) => mem::swap(self, text),
            }
        }
        edits.reverse();
    }

    fn into_change(self) -> Self::Change {
        TextEdit::Replace(self).into()
    }

    #[inline]
    fn has_effect(text: &Self, edits: &Self::Change, _: bool) -> bool {
        edits.iter().any(|edit| match edit {
            TextEdit::Splice { at, remove, insert } => text.get(*at..at + remove) != Some(insert),
            TextEdit::Replace(other) => other != text,
        })
    }

    fn same_shape(one: &Self, other: &Self, _: impl Fn(&Self, &Self) -> bool) -> bool {
        one == other
    }

    fn drop_common(
        planned: &mut Self::Change,
        written: &mut Self::Change,
        inverse: &mut Self::Change,
        _: impl Fn(&Self::Change, &Self::Change) -> bool,
    ) -> bool {
        drop_first(count_common(planned, written, TextEdit::eq), planned, inverse, |_| false)
    }
}

impl TextEdit {
    /// Returns the length after this edit.
    fn check(
        &self,
        length: usize,
        place: EditIndex,
        is_boundary: impl Fn(usize) -> bool,
    ) -> Result<usize, EditError> {
        let (at, remove, insert) = match self {
            Self::Splice { at, remove, insert } => (*at, *remove, insert),
            Self::Replace(text) => return Ok(text.len()),
        };
        let Some(end) = at.checked_add(remove).filter(|&end| end <= length) else {
            return Err(place.error(format_args!(
                "`splice` at byte {at} removing {remove}, but the length is {length}"
            )));
        };
        match [at, end].into_iter().find(|&byte| !is_boundary(byte)) {
            Some(byte) => {
                Err(place.error(format_args!("`splice` splits a character at byte {byte}")))
            }
            None => Ok(length - remove + insert.len()),
        }
    }
}

fn check_in_turn(text: &str, edits: &[TextEdit]) -> Result<(), EditError> {
    // Tracing positions back takes the square of the edits; a long list is cheaper on a copy.
    const BYTES_COPIED_PER_STEP: usize = 32;
    if edits.len().saturating_mul(edits.len()) / BYTES_COPIED_PER_STEP > text.len() {
        return check_on_copy(text.into(), edits);
    }
    EditIndex::of_each(edits).try_fold(text.len(), |length, (place, edit)| {
        edit.check(length, place, |at| is_boundary(text, &edits[..place.position], at))
    })?;
    Ok(())
}

/// Whether `byte` is between two characters of what `earlier` makes of `text`.
fn is_boundary(text: &str, earlier: &[TextEdit], mut byte: usize) -> bool {
    for edit in earlier.iter().rev() {
        match edit {
            TextEdit::Replace(text) => return text.is_char_boundary(byte),
            TextEdit::Splice { at, remove, insert } => match byte.checked_sub(*at) {
                Some(offset) if offset <= insert.len() => return insert.is_char_boundary(offset),
                Some(_) => byte = byte - insert.len() + remove,
                None => {}
            },
        }
    }
    text.is_char_boundary(byte)
}

fn check_on_copy(mut text: String, edits: &[TextEdit]) -> Result<(), EditError> {
    for (place, edit) in EditIndex::of_each(edits) {
        edit.check(text.len(), place, |byte| text.is_char_boundary(byte))?;
        match edit {
            TextEdit::Splice { at, remove, insert } => splice(&mut text, *at, *remove, insert),
            TextEdit::Replace(other) => text.clone_from(other),
        }
    }
    Ok(())
}

/// Most edits only insert or only remove, and those have quicker ways than `replace_range`.
#[inline]
fn splice(text: &mut String, at: usize, remove: usize, insert: &str) {
    match (remove, insert) {
        (0, _) => text.insert_str(at, insert),
        (_, "") => drop(text.drain(at..at + remove)),
        _ => text.replace_range(at..at + remove, insert),
    }
}
