//! JSON at the boundary.

mod encoding;
mod error;
mod event;
mod payload;
mod probe;
mod send;

pub use error::{JsonError, JsonErrorKind};
pub use event::JsonEvent;

pub(crate) const DEFAULT_MAX_BYTES: usize = 16 * 1024 * 1024;

pub(crate) mod support {
    pub use ::serde;

    pub use super::event::{deserialize_event, serialize_event};
    pub use super::payload::Variant as JsonVariant;
}
