//! JSON Schemas of events and changes. The macros describe the fields, and these files build on that.
#![doc(hidden)]

mod edits;
mod events;
mod members;

/// What generated code calls.
pub(crate) mod support {
    pub use ::schemars;

    pub use super::events::{DescribeEvents, Payload, describe_events};
    pub use super::members::{About, Member, Need, Side, Type, describe_object};

    pub type SchemaName = std::borrow::Cow<'static, str>;
}
