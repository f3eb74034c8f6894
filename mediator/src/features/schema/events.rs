//! An enum of events, as one `{"event": name, "payload": …}` for each kind.

use schemars::{Schema, SchemaGenerator, json_schema};

use super::members::{About, Member, array, object};
use crate::model::event::{Event, EventKind};

#[diagnostic::on_unimplemented(
    message = "the namespace `{Self}` has no JSON Schema",
    label = "needs the `schema` option too",
    note = "write `#[mediator_events(schema)]` on that enum"
)]
pub trait DescribeEvents: Event {
    /// `None` for a variant that serde skips.
    fn describe(kind: Self::Kind) -> Option<(About, Payload)>;
}

pub enum Payload {
    Nothing,
    One(Member),
    Array(Vec<Member>),
    Object(Vec<Member>),
}

impl Payload {
    /// The schema, and whether input must have the key.
    fn describe(&self, generator: &mut SchemaGenerator) -> (Schema, bool) {
        match self {
            Self::Nothing if generator.contract().is_deserialize() => {
                (json_schema!({ "type": ["null", "object"], "additionalProperties": false }), false)
            }
            Self::Nothing => (json_schema!({ "type": "null" }), false),
            Self::One(member) => match member.describe(generator) {
                Some(described) => (described.schema, true),
                None => Self::Nothing.describe(generator),
            },
            Self::Array(members) => (array(members, generator), true),
            Self::Object(members) => object(members, generator),
        }
    }
}

/// The contract for reading is that of outside input, so it has no internal events.
pub fn describe_events<E: DescribeEvents>(about: About, generator: &mut SchemaGenerator) -> Schema {
    let is_input = generator.contract().is_deserialize();
    let describe = |&kind: &E::Kind| {
        let (about, payload) = E::describe(kind).filter(|_| !(is_input && kind.is_internal()))?;
        let (payload, is_required) = payload.describe(generator);
        let required: &[_] =
            if is_input && !is_required { &["event"] } else { &["event", "payload"] };
        Some(about.annotate(json_schema!({
            "type": "object",
            "properties": { "event": { "type": "string", "const": kind.name() }, "payload": payload },
            "required": required,
            "additionalProperties": false,
        })))
    };
    let events: Vec<Schema> = E::Kind::ALL.iter().filter_map(describe).collect();
    about.annotate(if events.is_empty() { false.into() } else { json_schema!({ "oneOf": events }) })
}
