//! The state that a mediator holds, and changes to it.

use std::fmt::Debug;

use crate::model::edits::EditError;

/// State that a mediator can hold. Implement it with `#[derive(MediatorContext)]`.
///
/// `()` is the context of a mediator that has no state.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a mediator context",
    label = "needs `#[derive(MediatorContext)]`",
    note = "put `#[derive(MediatorContext)]` on the struct; wrap any other type in a struct that has it"
)]
pub trait MediatorContext: Sized {
    /// Changes to some of the fields, such as `CartPartial`.
    type Partial: Partial;
    /// One `bool` per field, such as `CartChanged`.
    type Changed: Copy + Default + Debug + PartialEq;

    // This trait is in the prelude. The underscores keep its hidden items from clashing with a user's.

    /// The names of the fields that take changes, in order.
    #[doc(hidden)]
    const __FIELDS: &'static [&'static str] = &[];

    /// Says whether all of `changes` can be written. It may regroup them, to the same effect.
    #[doc(hidden)]
    #[inline]
    fn check_changes(&self, changes: &mut Self::Partial) -> Result<(), EditError> {
        Self::__prepare_changes(changes);
        self.check_prepared_changes(changes)
    }

    #[doc(hidden)]
    #[inline]
    fn __prepare_changes(_changes: &mut Self::Partial) {}

    #[doc(hidden)]
    #[inline]
    fn check_prepared_changes(&self, _changes: &Self::Partial) -> Result<(), EditError> {
        Ok(())
    }

    /// The fields that `changes` would write.
    #[doc(hidden)]
    #[inline]
    fn __changed_by(_changes: &Self::Partial) -> Self::Changed {
        Self::Changed::default()
    }

    /// Whether each of `__FIELDS` was written.
    #[doc(hidden)]
    #[inline]
    fn __flags(_changed: &Self::Changed) -> impl AsRef<[bool]> {
        []
    }

    /// Writes changes that passed the check, and leaves their inverse in their place. That holds
    /// the old values, so none is dropped halfway through a commit.
    #[doc(hidden)]
    fn __exchange(&mut self, changes: &mut Self::Partial);

    /// Drops the values in `changes`, which then owns nothing.
    #[doc(hidden)]
    #[inline]
    fn __clear_changes(changes: &mut Self::Partial) {
        drop(std::mem::take(changes));
    }

    /// The changes that turn any value into this one, unless the context is `no_from`.
    #[doc(hidden)]
    fn __into_changes(self) -> Option<Self::Partial> {
        None
    }

    /// Trades the fields that JSON leaves out, those of nested contexts too.
    #[doc(hidden)]
    fn swap_unstored(_one: &mut Self, _other: &mut Self) {}

    /// Unsets the same fields in `changes`.
    #[doc(hidden)]
    fn __unset_unstored(_changes: &mut Self::Partial) {}

    // The rest serves the history. Each passes the method of `Nested` by that name on to the fields.

    #[doc(hidden)]
    #[inline]
    fn __keep_undoable(_changes: &mut Self::Partial) {}

    /// The undoable fields for which `has_effect` holds.
    #[doc(hidden)]
    #[inline]
    fn __affected_by(_context: &Self, changes: &Self::Partial, _compare: bool) -> Self::Changed {
        Self::__changed_by(changes)
    }

    #[doc(hidden)]
    fn __preserve_no_undo(_context: &Self, _changes: &mut Self::Partial) {}

    #[doc(hidden)]
    fn __copy_no_undo(_from: &Self, _to: &mut Self) {}

    #[doc(hidden)]
    fn __same_shape(_one: &Self, _other: &Self) -> bool {
        true
    }

    #[doc(hidden)]
    fn __drop_common(
        _planned: &mut Self::Partial,
        _written: &mut Self::Partial,
        _inverse: &mut Self::Partial,
    ) -> bool {
        false
    }
}

/// A field's bit is its position in `__FIELDS`, modulo 64.
#[inline]
pub(crate) fn changed_bits<C: MediatorContext>(changed: &C::Changed) -> u64 {
    let bit = |(&flag, position): (&bool, u32)| u64::from(flag).rotate_left(position);
    C::__flags(changed).as_ref().iter().zip(0..).map(bit).fold(0, |bits, bit| bits | bit)
}

/// A set of changes that is yet to be written. `Default` is "no changes".
pub trait Partial: Default {
    /// Whether writing this would change nothing.
    fn is_empty(&self) -> bool;

    /// Adds `later` to these changes. Where both set a field, the later value wins.
    fn merge(&mut self, later: Self);

    /// Compares this with the copy that was read from its JSON, and names the field that differs.
    #[doc(hidden)]
    fn __compare_fields(&self, _copy: &Self) -> Result<(), String> {
        Ok(())
    }
}

#[diagnostic::do_not_recommend]
impl MediatorContext for () {
    type Partial = ();
    type Changed = ();

    #[inline]
    fn __exchange(&mut self, (): &mut ()) {}

    fn __into_changes(self) -> Option<()> {
        Some(())
    }
}

impl Partial for () {
    #[inline]
    fn is_empty(&self) -> bool {
        true
    }

    #[inline]
    fn merge(&mut self, (): ()) {}
}
