//! Changes that turn into their own inverse as they are written.

use std::marker::PhantomData;
use std::ops::Deref;

use crate::model::context::MediatorContext;
use crate::model::edits::NestedChange;

/// A value whose changes can be taken back, which undo, transactions and field watches need.
///
/// `#[derive(MediatorContext)]` implements it whenever the fields allow: a plain field always does,
/// a map or a set if its keys are `Clone`, and a [`Nested`](crate::Nested) type of your own if it
/// implements this trait too.
#[diagnostic::on_unimplemented(
    message = "changes to `{Self}` cannot be taken back",
    label = "needs `{Self}: Reversible`",
    note = "implement `mediator::Reversible` for each `Nested` type of your own, and `Clone` for the keys of each `nested` map or set"
)]
pub trait Reversible {
    /// The context's `Partial`, or else the same type as [`Nested::Change`](crate::Nested::Change).
    type Change;

    /// Writes a change that has been checked, and leaves its inverse in its place: exchanging it
    /// again gives back the value from before. It must not panic or use the mediator.
    fn exchange(&mut self, change: &mut Self::Change);

    /// Drops what `change` does to `#[mediator(no_undo)]` fields, at any depth.
    #[doc(hidden)]
    #[inline]
    fn keep_undoable(_change: &mut Self::Change) {}
}

#[diagnostic::do_not_recommend]
impl Reversible for () {
    type Change = ();

    #[inline]
    fn exchange(&mut self, (): &mut ()) {}
}

/// [`Reversible::exchange`] of a context.
pub type Exchanger<C> = fn(&mut C, &mut <C as MediatorContext>::Partial);

/// Drops what cannot be undone from `change`, and says whether anything is left.
pub(crate) fn has_undoable<T: Reversible<Change: NestedChange>>(change: &mut T::Change) -> bool {
    T::keep_undoable(change);
    !change.changes_nothing()
}

/// The bound on a nested field. `N` is its position, as in [`CloneField`](super::context::CloneField).
#[doc(hidden)]
pub trait ReversibleField<Change, const N: usize> {
    fn exchange_field(&mut self, change: &mut Change);
    fn keep_undoable_field(change: &mut Change);
}

impl<T: Reversible<Change = Change>, Change, const N: usize> ReversibleField<Change, N> for T {
    #[inline]
    fn exchange_field(&mut self, change: &mut T::Change) {
        self.exchange(change);
    }

    fn keep_undoable_field(change: &mut T::Change) {
        T::keep_undoable(change);
    }
}

/// Its `exchanger` is its own if `C` is known to be reversible, and otherwise that of its `Deref` target.
#[doc(hidden)]
pub struct ExchangeProbe<C>(Irreversible<C>);
pub struct Irreversible<C>(PhantomData<C>);

impl<C> ExchangeProbe<C> {
    pub const NEW: Self = Self(Irreversible(PhantomData));
}

impl<C: MediatorContext + Reversible<Change = <C as MediatorContext>::Partial>> ExchangeProbe<C> {
    #[inline]
    pub fn exchanger(&self) -> Option<Exchanger<C>> {
        Some(C::exchange)
    }
}

impl<C> Deref for ExchangeProbe<C> {
    type Target = Irreversible<C>;

    #[inline]
    fn deref(&self) -> &Irreversible<C> {
        &self.0
    }
}

impl<C: MediatorContext> Irreversible<C> {
    #[inline]
    pub fn exchanger(&self) -> Option<Exchanger<C>> {
        None
    }
}
