//! Changes that reach inside a field instead of replacing it.

mod entities;
mod error;
mod keyed;
mod map;
mod option;
mod preview;
mod set;
mod table;
mod text;
mod undo;
mod vec;

use crate::model::context::{MediatorContext, Partial};
pub use entities::{Entities, EntityEdit};
pub use error::EditError;
pub use keyed::Keyed;
pub use map::MapEdit;
pub use option::OptionEdit;
pub use set::SetEdit;
pub(crate) use table::{Map, Table};
pub use text::TextEdit;
pub use vec::VecEdit;

/// The type of a `#[mediator(nested)]` field, which is edited in place.
///
/// A commit first checks every change and then applies them, so that it writes all or nothing.
///
/// | Field | Change |
/// |---|---|
/// | a [`MediatorContext`] | its `Partial` |
/// | `String` | a list of [`TextEdit`]s |
/// | `Vec<T>`, `VecDeque<T>` | a list of [`VecEdit`]s |
/// | `HashSet<T>`, `BTreeSet<T>` | a list of [`SetEdit`]s |
/// | `Option<T>`, for a nested `T` | a list of [`OptionEdit`]s |
/// | `HashMap<K, V>`, `BTreeMap<K, V>` | a list of [`MapEdit`]s |
/// | a type of your own | whatever its impl of this trait says |
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a `#[mediator(nested)]` field",
    label = "cannot be edited in place",
    note = "derive `MediatorContext` for it (without `no_from`), implement `mediator::Nested`, or remove `nested`; `String`, `Vec`, `VecDeque`, and the standard maps and sets with `Clone` keys work as they are"
)]
pub trait Nested: Sized {
    /// What the field holds in the context's `Partial`. Applying two merged changes must equal
    /// applying them in turn.
    type Change: NestedChange;

    /// Says whether all of `change` can be applied to this value.
    ///
    /// # Errors
    /// An error fails the send, and nothing is written.
    fn check(&self, change: &Self::Change) -> Result<(), EditError>;

    /// Applies a change that passed [`check`](Self::check), and leaves its inverse in its place:
    /// exchanging that gives back the value from before. Transactions, undo and watchers rely on it.
    ///
    /// It must not panic or use the mediator. Old values belong in the inverse, which is dropped
    /// after the commit.
    fn exchange(&mut self, change: &mut Self::Change);

    /// The change that turns any value into this one.
    fn into_change(self) -> Self::Change;

    /// Runs before `check`, and may regroup a change to the same effect. It joins the `Update`s of
    /// one item, which cannot be checked apart. Only a type that passes changes on to other `Nested`
    /// values needs it, to pass this on too.
    #[inline]
    fn prepare_change(_change: &mut Self::Change) {}

    #[doc(hidden)]
    fn swap_unstored_inside(_one: &mut Self, _other: &mut Self) {}

    #[doc(hidden)]
    fn unset_unstored_inside(_change: &mut Self::Change) {}

    // The rest serves the history. `differ` is true of two values only if `PartialEq` says so.

    /// Drops what `change` does to `no_undo` fields, at any depth.
    #[doc(hidden)]
    #[inline]
    fn keep_undoable(_change: &mut Self::Change) {}

    /// False if `change` would plainly leave `value` as it is. With `compare`, that includes writing
    /// the number, flag or string that a plain field already has.
    #[doc(hidden)]
    #[inline]
    fn has_effect(_value: &Self, change: &Self::Change, _compare: bool) -> bool {
        !change.changes_nothing()
    }

    /// Gives each item that `change` writes whole the `no_undo` fields of the item that it replaces.
    #[doc(hidden)]
    fn preserve_no_undo(_value: &Self, _change: &mut Self::Change) {}

    /// Copies the `no_undo` fields, at any depth.
    #[doc(hidden)]
    fn copy_no_undo(_from: &Self, _to: &mut Self) {}

    /// Whether an edit that was made for one value is right for the other.
    #[doc(hidden)]
    fn same_shape(one: &Self, other: &Self, differ: impl Fn(&Self, &Self) -> bool) -> bool {
        !differ(one, other)
    }

    /// Drops what a middleware left unchanged, as the module `undo` describes. Returns whether the
    /// rest takes edits back only to write them again, so that it is longer than the plan was.
    #[doc(hidden)]
    fn drop_common(
        planned: &mut Self::Change,
        written: &mut Self::Change,
        inverse: &mut Self::Change,
        differ: impl Fn(&Self::Change, &Self::Change) -> bool,
    ) -> bool {
        let is_rewritten = planned.edit_count() != written.edit_count() || differ(planned, written);
        if !is_rewritten {
            (*planned, *inverse) = Default::default();
        }
        is_rewritten
    }
}

#[diagnostic::do_not_recommend]
impl<C: MediatorContext<Partial: From<C>>> Nested for C {
    type Change = C::Partial;

    #[inline]
    fn check(&self, change: &C::Partial) -> Result<(), EditError> {
        self.check_prepared_changes(change)
    }

    #[inline]
    fn exchange(&mut self, change: &mut C::Partial) {
        self.__exchange(change);
    }

    fn into_change(self) -> C::Partial {
        self.into()
    }

    #[inline]
    fn prepare_change(change: &mut C::Partial) {
        C::__prepare_changes(change);
    }

    fn swap_unstored_inside(one: &mut C, other: &mut C) {
        C::swap_unstored(one, other);
    }

    fn unset_unstored_inside(change: &mut C::Partial) {
        C::__unset_unstored(change);
    }

    #[inline]
    fn keep_undoable(change: &mut C::Partial) {
        C::__keep_undoable(change);
    }

    #[inline]
    fn has_effect(value: &C, change: &C::Partial, compare: bool) -> bool {
        C::__affected_by(value, change, compare) != C::Changed::default()
    }

    fn preserve_no_undo(value: &C, change: &mut C::Partial) {
        C::__preserve_no_undo(value, change);
    }

    fn copy_no_undo(from: &C, to: &mut C) {
        C::__copy_no_undo(from, to);
    }

    fn same_shape(one: &C, other: &C, _: impl Fn(&C, &C) -> bool) -> bool {
        C::__same_shape(one, other)
    }

    fn drop_common(
        planned: &mut C::Partial,
        written: &mut C::Partial,
        inverse: &mut C::Partial,
        _: impl Fn(&C::Partial, &C::Partial) -> bool,
    ) -> bool {
        C::__drop_common(planned, written, inverse)
    }
}

/// What a [`Nested`] field's change can be: any [`Partial`], or a `Vec` of edits, where the later
/// ones run after the earlier. Only this crate implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the change of a nested field",
    note = "implement `mediator::Partial` for it, or use a `Vec` of edits"
)]
pub trait NestedChange: Default {
    #[doc(hidden)]
    fn changes_nothing(&self) -> bool;
    #[doc(hidden)]
    fn follow_with(&mut self, later: Self);
    /// `None` if it is not a list.
    #[doc(hidden)]
    fn edit_count(&self) -> Option<usize> {
        None
    }
}

#[diagnostic::do_not_recommend]
impl<P: Partial> NestedChange for P {
    #[inline]
    fn changes_nothing(&self) -> bool {
        self.is_empty()
    }

    #[inline]
    fn follow_with(&mut self, later: Self) {
        self.merge(later);
    }
}

// A `Vec` is no `Partial`, because the prelude would then put a `merge` on every `Vec`.
impl<Edit> NestedChange for Vec<Edit> {
    #[inline]
    fn changes_nothing(&self) -> bool {
        self.is_empty()
    }

    #[inline]
    fn follow_with(&mut self, mut later: Self) {
        match self.is_empty() {
            true => *self = later,
            false => self.append(&mut later),
        }
    }

    fn edit_count(&self) -> Option<usize> {
        Some(self.len())
    }
}
