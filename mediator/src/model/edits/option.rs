//! Edits to an `Option` of a nested value.

use std::mem;

use super::error::EditIndex;
use super::undo::{drop_first, has_undoable};
use super::{EditError, Nested, NestedChange};

/// One edit to a `#[mediator(nested)]` field of type `Option<T>`, where `T` is [`Nested`] too.
///
/// The field's setter takes one edit, an array or a `Vec` of them. Each edit sees the value as the
/// one before left it, and an `Update` of `None` fails the whole send.
#[derive(Clone, Debug, PartialEq, Eq)]
// Stored changes name these variants, and binary formats number them: only add, at the end.
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[cfg_attr(
    feature = "serde",
    serde(bound(
        serialize = "T: serde::Serialize, T::Change: serde::Serialize",
        deserialize = "T: serde::Deserialize<'de>, T::Change: serde::Deserialize<'de>"
    ))
)]
#[non_exhaustive]
pub enum OptionEdit<T: Nested> {
    /// Makes it `Some` of this value.
    Set(T),
    /// Makes it `None`.
    Clear,
    /// Changes the value that is there.
    Update(T::Change),
}

impl<T: Nested> From<OptionEdit<T>> for Vec<OptionEdit<T>> {
    fn from(edit: OptionEdit<T>) -> Self {
        vec![edit]
    }
}

impl<T: Nested> OptionEdit<T> {
    fn to(value: Option<T>) -> Self {
        value.map_or(Self::Clear, Self::Set)
    }

    /// Writes this edit, which becomes its inverse.
    fn exchange(&mut self, option: &mut Option<T>) {
        *self = match mem::replace(self, Self::Clear) {
            Self::Set(value) => Self::to(option.replace(value)),
            Self::Clear => Self::to(option.take()),
            Self::Update(mut change) => {
                if let Some(value) = option.as_mut().filter(|_| !change.changes_nothing()) {
                    value.exchange(&mut change);
                }
                Self::Update(change)
            }
        };
    }
}

impl<T: Nested> Nested for Option<T> {
    type Change = Vec<OptionEdit<T>>;

    fn check(&self, edits: &Self::Change) -> Result<(), EditError> {
        let (mut value, mut is_updated) = (self.as_ref(), false);
        for (place, edit) in EditIndex::of_each(edits) {
            match (edit, value) {
                (OptionEdit::Set(new), _) => (value, is_updated) = (Some(new), false),
                (OptionEdit::Clear, _) => value = None,
                (OptionEdit::Update(_), None) => {
                    return Err(place.error(format_args!("`update` of a value that is `None`")));
                }
                (OptionEdit::Update(change), _) if change.changes_nothing() => {}
                (OptionEdit::Update(_), _) if is_updated => return Err(place.unprepared()),
                (OptionEdit::Update(change), Some(value)) => {
                    value.check(change).map_err(|error| place.inside(error))?;
                    is_updated = true;
                }
            }
        }
        Ok(())
    }

    fn exchange(&mut self, edits: &mut Self::Change) {
        edits.iter_mut().for_each(|edit| edit.exchange(self));
        edits.reverse();
    }

    fn into_change(self) -> Self::Change {
        OptionEdit::to(self).into()
    }

    /// The first of a run of `Update`s takes over the others' changes. They stay, so that an error
    /// counts the edits as they were given.
    fn prepare_change(edits: &mut Self::Change) {
        for later in (1..edits.len()).rev() {
            if let [OptionEdit::Update(earlier), OptionEdit::Update(later)] =
                &mut edits[later - 1..=later]
            {
                earlier.follow_with(mem::take(later));
            }
        }
        for edit in edits {
            if let OptionEdit::Update(change) = edit {
                T::prepare_change(change);
            }
        }
    }

    fn swap_unstored_inside(one: &mut Self, other: &mut Self) {
        if let (Some(one), Some(other)) = (one, other) {
            T::swap_unstored_inside(one, other);
        }
    }

    fn keep_undoable(edits: &mut Self::Change) {
        edits.retain_mut(|edit| match edit {
            OptionEdit::Update(change) => has_undoable::<T>(change),
            _ => true,
        });
    }

    fn has_effect(option: &Self, edits: &Self::Change, compare: bool) -> bool {
        edits.iter().any(|edit| match (edit, option) {
            (OptionEdit::Update(change), Some(value)) => T::has_effect(value, change, compare),
            (OptionEdit::Clear, None) => false,
            _ => true,
        })
    }

    fn preserve_no_undo(option: &Self, edits: &mut Self::Change) {
        let mut current = option.as_ref();
        for edit in edits {
            match edit {
                OptionEdit::Set(new) => {
                    current.into_iter().for_each(|old| T::copy_no_undo(old, new));
                    current = Some(new);
                }
                OptionEdit::Clear => current = None,
                OptionEdit::Update(change) => {
                    current.into_iter().for_each(|value| T::preserve_no_undo(value, change));
                }
            }
        }
    }

    fn copy_no_undo(from: &Self, to: &mut Self) {
        if let (Some(from), Some(to)) = (from, to) {
            T::copy_no_undo(from, to);
        }
    }

    fn same_shape(one: &Self, other: &Self, _: impl Fn(&Self, &Self) -> bool) -> bool {
        match (one, other) {
            (Some(one), Some(other)) => T::same_shape(one, other, |_, _| false),
            _ => one.is_none() && other.is_none(),
        }
    }

    fn drop_common(
        planned: &mut Self::Change,
        written: &mut Self::Change,
        inverse: &mut Self::Change,
        _: impl Fn(&Self::Change, &Self::Change) -> bool,
    ) -> bool {
        use OptionEdit::{Clear, Set, Update};

        let (mut count, mut is_repeated, mut has_rest) = (0, false, false);
        for edits in planned.iter_mut().zip(written).zip(inverse.iter_mut().rev()) {
            match edits {
                ((Update(planned), Update(written)), Update(inverse)) => {
                    is_repeated |= T::drop_common(planned, written, inverse, |_, _| false);
                    has_rest |= !planned.changes_nothing() || !inverse.changes_nothing();
                }
                // What is left of an `Update` needs the value that it was made for.
                _ if has_rest => break,
                ((Set(planned), Set(written)), _)
                    if T::same_shape(planned, written, |_, _| false) => {}
                ((Clear, Clear), _) => {}
                _ => break,
            }
            count += 1;
        }
        let is_left = |edit: &_| matches!(edit, Update::<T>(change) if !change.changes_nothing());
        drop_first(count, planned, inverse, is_left) || is_repeated
    }
}
