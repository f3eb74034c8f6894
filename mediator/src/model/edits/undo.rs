//! What the history asks of lists of edits.
//!
//! A middleware may rewrite an undo, and the next step must then start by making up for that. So the
//! history compares the step as it was `planned` with the changes that were `written`. It drops what
//! they have in common from `planned`, and from the `inverse` of `written`. Writing what is left of
//! the inverse and then of the plan gives the state that the undo should have left.
//!
//! Items need not be `PartialEq`. So edits count as the same if they move the same positions and
//! keys, which is all that a later edit depends on.

use super::{Nested, NestedChange};

/// Drops what cannot be undone from `change`, and says whether anything is left.
pub(super) fn has_undoable<T: Nested>(change: &mut T::Change) -> bool {
    T::keep_undoable(change);
    !change.changes_nothing()
}

/// How many edits at the start of both lists are the same.
pub(super) fn count_common<E>(planned: &[E], written: &[E], is_same: fn(&E, &E) -> bool) -> usize {
    planned.iter().zip(written).take_while(|(planned, written)| is_same(planned, written)).count()
}

/// Drops the first `count` edits of `planned` and their inverses, except those that `is_left` keeps.
/// Returns whether both lists go on after them, as [`Nested::drop_common`] does.
pub(super) fn drop_first<E>(
    count: usize,
    planned: &mut Vec<E>,
    inverse: &mut Vec<E>,
    is_left: fn(&E) -> bool,
) -> bool {
    let is_repeated = count < planned.len() && count < inverse.len();
    let left: Vec<E> = planned.drain(..count).filter(is_left).collect();
    planned.splice(..0, left);
    let inverted = inverse.split_off(inverse.len() - count);
    inverse.extend(inverted.into_iter().filter(is_left));
    is_repeated
}
