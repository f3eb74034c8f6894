//! JSON at the boundary.

mod changes;
mod compare;
mod encoding;
mod entry;
mod equal;
mod error;
mod event;
mod journal;
mod keys;
mod lent;
mod lines;
mod marks;
mod messages;
mod methods;
mod payload;
mod probe;
mod restore;
mod round_trip;
mod send;
mod shape;
mod text;
mod tokens;

pub use changes::JsonPartial;
pub use error::{JsonError, JsonErrorKind};
pub use event::JsonEvent;
pub use journal::JournalError;
pub use lines::JsonLines;
pub use restore::{RestoreError, restore};

pub(crate) mod hooks {
    pub use super::compare::{Difference, Mismatch, PathStep, compare_json};
    pub use super::entry::{Entry, StoredSend, read_changes, read_events, read_sends};
    pub use super::restore::restore_changes;
    pub use super::round_trip::{read_snapshot, write_snapshot};
    pub use super::shape::{FieldForm, FieldShape, Inside, Shape};
}

pub(crate) const DEFAULT_MAX_BYTES: usize = 16 * 1024 * 1024;

/// How deep serde_json reads arrays and objects.
const MAX_DEPTH: usize = 127;

pub(crate) mod support {
    pub use ::serde;
    pub use ::std::string::String;

    pub use super::changes::{
        FieldLayout, Holds, Layout, ReadField, ReadFields, WriteField, WriteFields,
        deserialize_changes, serialize_changes,
    };
    pub use super::equal::{CompareStored, Comparer, in_field};
    pub use super::event::{
        ReadPayload, WritePayload, deserialize_event, has_json, serialize_event,
    };
    pub use super::payload::{Variant as JsonVariant, pass_over};
    pub use super::shape::{FieldProbe, json_of};
}
