//! An event as `{"event": name, "payload": …}`.

use std::cell::Cell;
use std::fmt::{self, Formatter};

use serde::de::{DeserializeOwned, DeserializeSeed, Error, IgnoredAny, MapAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserializer, Serialize, Serializer};
use serde_json::Value;

use super::probe;
use super::text::Text;
use crate::core::attempt;
use crate::model::event::{Event, EventKind, parse_kind};

const EVENT: &str = "event";
pub(super) const PAYLOAD: &str = "payload";

thread_local! {
    /// Serde has no way to pass this down to an event that sits inside another's payload.
    static FROM_OUTSIDE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `read` with internal events refused, at any depth.
pub(super) fn from_outside<R>(read: impl FnOnce() -> R) -> R {
    let before = FROM_OUTSIDE.replace(true);
    let outcome = attempt(read);
    FROM_OUTSIDE.set(before);
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

pub(super) fn refusal(name: &str) -> String {
    format!("event \"{name}\" is internal, so outside input cannot send it")
}

/// An enum marked `#[mediator_events(serde)]`. Only the macro implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no JSON form",
    label = "needs the `serde` option",
    note = "write `#[mediator_events(serde)]` on the enum"
)]
pub trait JsonEvent: Event + Serialize + DeserializeOwned {
    #[doc(hidden)]
    fn serialize_payload<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>;

    /// `payload` is `None` if its key is absent.
    #[doc(hidden)]
    fn deserialize_payload<'de, D: Deserializer<'de>>(
        kind: Self::Kind,
        payload: Option<D>,
    ) -> Result<Self, D::Error>;
}

/// A map and not a struct, so that one reader serves text and binary formats alike.
#[doc(hidden)]
pub fn serialize_event<E: JsonEvent, S: Serializer>(
    event: &E,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let is_text = serializer.is_human_readable();
    let mut map = serializer.serialize_map(Some(2))?;
    write_event(event, &mut map, is_text)?;
    map.end()
}

pub(super) fn write_event<E: JsonEvent, Map: SerializeMap>(
    event: &E,
    map: &mut Map,
    is_text: bool,
) -> Result<(), Map::Error> {
    map.serialize_entry(EVENT, event.name())?;
    probe::write_entry(map, PAYLOAD, &PayloadOf(event), is_text)
}

struct PayloadOf<'a, E>(&'a E);

impl<E: JsonEvent> Serialize for PayloadOf<'_, E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize_payload(serializer)
    }
}

#[doc(hidden)]
pub fn deserialize_event<'de, E: JsonEvent, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<E, D::Error> {
    deserializer.deserialize_map(Reading::Any)
}

pub(super) enum Reading<E: Event> {
    /// Any event. A payload that comes before the name is buffered.
    Any,
    /// An event whose name comes first. The caller has a slower way for all else.
    Usual,
    /// An earlier pass has found the name.
    Known(E::Kind),
}

impl<'de, E: JsonEvent> Visitor<'de> for Reading<E> {
    type Value = E;

    fn expecting(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(r#"an event, as in {"event": "name", "payload": …}"#)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<E, A::Error> {
        let mut kind = if let Self::Known(kind) = self { Some(kind) } else { None };
        let (mut event, mut buffered) = (None, None::<Value>);
        let mut keys = Keys::default();
        while let Some(key) = keys.next(&mut map)? {
            match (key, kind, &self) {
                (Key::Event, ..) => {
                    let named: E::Kind = map.next_value_seed(Text(parse_kind))?;
                    if named.is_internal() && FROM_OUTSIDE.get() {
                        return Err(Error::custom(refusal(named.name())));
                    }
                    kind = Some(named);
                }
                (Key::Payload, Some(kind), _) => {
                    event = Some(map.next_value_seed(PayloadFor::<E>(kind))?);
                }
                (Key::Payload, None, Self::Any) => buffered = Some(map.next_value()?),
                (Key::Payload, None, _) => return Err(Error::missing_field(EVENT)),
            }
        }
        match (event, kind) {
            (Some(event), _) => Ok(event),
            (None, Some(kind)) => E::deserialize_payload(kind, buffered).map_err(Error::custom),
            (None, None) => Err(Error::missing_field(EVENT)),
        }
    }
}

/// Finds an event's name, and skips its payload.
pub(super) struct NameOnly;

impl<'de> Visitor<'de> for NameOnly {
    type Value = String;

    fn expecting(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(r#"an object, as in {"event": "name", "payload": …}"#)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<String, A::Error> {
        let (mut name, mut keys) = (None, Keys::default());
        while let Some(key) = keys.next(&mut map)? {
            match key {
                Key::Event => name = Some(map.next_value()?),
                Key::Payload => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        name.ok_or_else(|| Error::missing_field(EVENT))
    }
}

#[derive(Clone, Copy)]
enum Key {
    Event,
    Payload,
}

/// Refuses a key that is unknown or repeated.
#[derive(Default)]
struct Keys {
    seen: [bool; 2],
}

impl Keys {
    fn next<'de, A: MapAccess<'de>>(&mut self, map: &mut A) -> Result<Option<Key>, A::Error> {
        map.next_key_seed(Text(|name: &str| {
            let key = match name {
                EVENT => Key::Event,
                PAYLOAD => Key::Payload,
                _ => return Err(format!("unknown key `{name}`, expected `event` or `payload`")),
            };
            match std::mem::replace(&mut self.seen[key as usize], true) {
                true => Err(format!("duplicate key `{name}`")),
                false => Ok(key),
            }
        }))
    }
}

struct PayloadFor<E: Event>(E::Kind);

impl<'de, E: JsonEvent> DeserializeSeed<'de> for PayloadFor<E> {
    type Value = E;

    fn deserialize<D: Deserializer<'de>>(self, payload: D) -> Result<E, D::Error> {
        E::deserialize_payload(self.0, Some(payload))
    }
}
