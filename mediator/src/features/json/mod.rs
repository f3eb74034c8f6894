//! JSON at the boundary.

mod changes;
mod cut;
mod encoding;
mod entry;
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
mod snapshot;
mod text;

pub use changes::JsonPartial;
pub use error::{JsonError, JsonErrorKind};
pub use event::JsonEvent;
pub use journal::JournalError;
pub use lines::JsonLines;
pub use restore::{RestoreError, restore};

pub(crate) mod hooks {
    pub use super::entry::{Entry, read_changes, read_events};
    pub use super::shape::{FieldForm, FieldShape, Inside, Shape};
    pub use super::snapshot::{read_snapshot, write_snapshot};
}

pub(crate) const DEFAULT_MAX_BYTES: usize = 16 * 1024 * 1024;

pub(crate) mod support {
    pub use ::serde;

    pub use super::changes::{
        Holds, Layout, ReadField, ReadFields, WriteField, WriteFields, deserialize_changes,
        serialize_changes,
    };
    pub use super::event::{
        ReadPayload, WritePayload, deserialize_event, has_json, serialize_event,
    };
    pub use super::payload::{Variant as JsonVariant, pass_over};
}
