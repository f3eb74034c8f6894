//! What `#[derive(Request)]` calls.

use std::ops::Deref;

/// Finds out whether a type is `Clone`: if not, method lookup goes on to [`NotClone`].
pub struct CloneProbe<'a, R>(pub &'a R);

/// Stands for a type without `Clone`.
pub struct NotClone;

impl<R: Clone> CloneProbe<'_, R> {
    /// Always a clone.
    pub fn clone_if_able(&self) -> Option<R> {
        Some(self.0.clone())
    }
}

impl<R> Deref for CloneProbe<'_, R> {
    type Target = NotClone;

    fn deref(&self) -> &NotClone {
        &NotClone
    }
}

impl NotClone {
    /// Never a clone.
    pub fn clone_if_able<R>(&self) -> Option<R> {
        None
    }
}
