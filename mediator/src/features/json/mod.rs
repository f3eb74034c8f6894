//! JSON at the boundary.

mod changes;
mod encoding;
mod error;
mod event;
mod journal;
mod lines;
mod messages;
mod payload;
mod probe;
mod restore;
mod send;
mod text;

pub use changes::JsonPartial;
pub use error::{JsonError, JsonErrorKind};
pub use event::JsonEvent;
pub use journal::JournalError;
pub use lines::JsonLines;
pub use restore::{RestoreError, restore};

pub(crate) const DEFAULT_MAX_BYTES: usize = 16 * 1024 * 1024;

pub(crate) mod support {
    pub use ::serde;

    pub use super::changes::{ReadFields, WriteFields, deserialize_changes, serialize_changes};
    pub use super::event::{deserialize_event, serialize_event};
    pub use super::payload::Variant as JsonVariant;
}
