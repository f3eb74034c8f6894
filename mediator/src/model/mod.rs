//! What an app declares: its context, changes, events and selectors. Nothing here knows the dispatcher.

pub(crate) mod context;
pub(crate) mod edits;
pub(crate) mod error;
pub(crate) mod event;
pub(crate) mod field;
pub(crate) mod flow;
pub(crate) mod meta;
pub(crate) mod names;
pub(crate) mod selector;
#[doc(hidden)]
pub(crate) mod verify;

/// What generated code calls.
pub(crate) mod support {
    pub use super::context::{
        CloneField, DebugField, EqField, clear_field, overwrite_field, swap_field,
    };
    pub use super::edits::support::*;
    pub use super::event::parse_kind;
    pub use super::field::{FieldPath, step_inside};
    pub use super::names::{Found, KindInfo, Lookup, Part, check_pattern, find_path, path_step};
    pub use super::names::{count_kinds, flatten, join_names, joined_length};
    pub use super::selector::{Is, Selection, matching};
    pub use super::verify::is_entities;
    pub use super::verify::{DropProbe, Movable, Verified, is_context, is_nested};
    pub use super::verify::{Same, SendAndSync};
    pub use crate::threading::unlikely;
}
