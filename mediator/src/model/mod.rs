//! What an app declares: its context, changes, events and selectors. Nothing here knows the dispatcher.

pub(crate) mod context;
pub(crate) mod edits;
pub(crate) mod error;
pub(crate) mod event;
pub(crate) mod field;
pub(crate) mod flow;
pub(crate) mod names;
pub(crate) mod reversible;
pub(crate) mod selector;
#[doc(hidden)]
pub(crate) mod verify;
