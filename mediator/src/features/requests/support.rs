//! What generated code calls.

use std::ops::Deref;

pub use super::declared::handler::declared_handler;
pub use super::declared::listing::Listing;
pub use super::declared::site::{Declares, Site, declare_requests};
pub use super::declared::{Answers, Awaited, Synchronous};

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

/// See `Verified`.
pub const fn is_request<R: super::Request>() -> bool {
    true
}
