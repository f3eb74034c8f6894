//! What an app declares: its context, changes, events and selectors. Nothing here knows the dispatcher.

pub(crate) mod context;
pub(crate) mod edits;
pub(crate) mod error;
pub(crate) mod event;
pub(crate) mod field;
pub(crate) mod flow;
#[doc(hidden)]
mod generated;
pub(crate) mod meta;
pub(crate) mod names;
pub(crate) mod selector;

/// What generated code calls.
pub(crate) mod support {
    pub use super::event::parse_kind;
    pub use super::field::{FieldPath, step_inside};
    pub use super::generated::{fields::*, probe::Probe, std_traits::*, verify::*};
    pub use super::names::{
        Found, KindInfo, Lookup, VariantInfo, check_pattern, find_path, path_step,
    };
    pub use super::names::{count_kinds, flatten, join_names, joined_length};
    pub use super::selector::{Is, Selection, matching};
    pub use crate::threading::unlikely;
}
