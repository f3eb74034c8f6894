//! An event as `{"event": name, "payload": …}`.

use std::fmt::{self, Formatter};
use std::marker::PhantomData;

use serde::de::{DeserializeOwned, DeserializeSeed, Error, IgnoredAny, MapAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserializer, Serialize, Serializer};
use serde_json::Value;

use super::lent::{Lent, lend, visit};
use super::text::Text;
use super::{JsonError, JsonErrorKind, keys, probe};
use crate::model::event::{Event, EventKind, parse_kind};

pub(super) const EVENT: &str = "event";
pub(super) const PAYLOAD: &str = "payload";

thread_local! {
    static FROM_OUTSIDE: Lent<bool> = const { Lent::new(false) };
}

/// Runs `read` with internal events refused, at any depth.
pub(super) fn from_outside<R>(read: impl FnOnce() -> R) -> R {
    lend(&FROM_OUTSIDE, &mut true, read)
}

pub(super) fn refusal(name: &str) -> JsonError {
    let message = format!("event \"{name}\" is internal, so outside input cannot send it");
    JsonError::new(JsonErrorKind::InternalEvent, message)
}

/// An enum marked `#[mediator_events(serde)]`. Only the macro implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no JSON form",
    label = "needs the `serde` option",
    note = "write `#[mediator_events(serde)]` on the enum"
)]
pub trait JsonEvent: Event + Serialize + DeserializeOwned + WritePayload + ReadPayload {}

/// See `Verified`.
pub const fn has_json<E: JsonEvent>() -> bool {
    true
}

// Apart, so that a generic enum can have one direction without the other.

#[doc(hidden)]
pub trait WritePayload: Event {
    fn serialize_payload<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>;
}

#[doc(hidden)]
pub trait ReadPayload: Event {
    /// `payload` is `None` if its key is absent.
    fn deserialize_payload<'de, D: Deserializer<'de>>(
        kind: Self::Kind,
        payload: Option<D>,
    ) -> Result<Self, D::Error>;
}

/// A map and not a struct, so that one reader serves text and binary formats alike.
#[doc(hidden)]
pub fn serialize_event<E: WritePayload, S: Serializer>(
    event: &E,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let is_text = serializer.is_human_readable();
    let mut map = serializer.serialize_map(Some(2))?;
    map.serialize_entry(EVENT, event.name())?;
    probe::write_entry(&mut map, PAYLOAD, &PayloadOf(event), is_text)?;
    map.end()
}

pub(super) struct PayloadOf<'a, E>(pub(super) &'a E);

impl<E: WritePayload> Serialize for PayloadOf<'_, E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize_payload(serializer)
    }
}

#[doc(hidden)]
pub fn deserialize_event<'de, E: ReadPayload, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<E, D::Error> {
    deserializer.deserialize_map(Reading::ALONE)
}

pub(super) struct Reading<E> {
    allows_other_keys: bool,
    event: PhantomData<E>,
}

impl<E> Reading<E> {
    pub(super) const ALONE: Self = Self { allows_other_keys: false, event: PhantomData };
    pub(super) const IN_AN_ENTRY: Self = Self { allows_other_keys: true, event: PhantomData };
}

impl<'de, E: ReadPayload> Visitor<'de> for Reading<E> {
    type Value = E;

    fn expecting(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(r#"an event, as in {"event": "name", "payload": …}"#)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<E, A::Error> {
        let (mut kind, mut event, mut buffered) = (None, None, None::<Value>);
        let mut keys = Keys { allows_others: self.allows_other_keys, ..Keys::default() };
        while let Some(key) = keys.next(&mut map)? {
            match key {
                Key::Event => kind = Some(map.next_value_seed(Text(admit))?),
                Key::Payload { name_ahead } => {
                    let ahead = name_ahead.map(|name| admit(&name)).transpose();
                    match ahead.map_err(Error::custom)?.or(kind) {
                        Some(kind) => event = Some(map.next_value_seed(PayloadFor::<E>(kind))?),
                        // Some other reader's input, in which there is no looking ahead.
                        None => buffered = Some(map.next_value()?),
                    }
                }
                Key::Other => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        match (event, kind) {
            (Some(event), _) => Ok(event),
            (None, Some(kind)) => E::deserialize_payload(kind, buffered).map_err(Error::custom),
            (None, None) => Err(Error::missing_field(EVENT)),
        }
    }
}

pub(super) fn admit<K: EventKind>(name: &str) -> Result<K, JsonError> {
    let kind: K = parse_kind(name)
        .map_err(|unknown| JsonError::caused_by(JsonErrorKind::UnknownEvent, unknown))?;
    let is_refused = kind.is_internal() && visit(&FROM_OUTSIDE, |is_so| *is_so);
    if is_refused { Err(refusal(kind.name())) } else { Ok(kind) }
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
                Key::Payload { .. } | Key::Other => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        name.ok_or_else(|| Error::missing_field(EVENT))
    }
}

enum Key {
    Event,
    Payload { name_ahead: Option<String> },
    Other,
}

/// Refuses a key that is unknown or repeated.
#[derive(Default)]
struct Keys {
    has_event: bool,
    has_payload: bool,
    allows_others: bool,
}

impl Keys {
    fn next<'de, A: MapAccess<'de>>(&mut self, map: &mut A) -> Result<Option<Key>, A::Error> {
        map.next_key_seed(Text(|name: &str| {
            let (key, is_seen) = match name {
                EVENT => (Key::Event, &mut self.has_event),
                PAYLOAD => {
                    let name_ahead = if self.has_event { None } else { keys::name_after(name) };
                    (Key::Payload { name_ahead }, &mut self.has_payload)
                }
                _ if self.allows_others => return Ok(Key::Other),
                _ => return Err(format!("unknown key `{name}`, expected `event` or `payload`")),
            };
            match std::mem::replace(is_seen, true) {
                true => Err(format!("duplicate key `{name}`")),
                false => Ok(key),
            }
        }))
    }
}

struct PayloadFor<E: Event>(E::Kind);

impl<'de, E: ReadPayload> DeserializeSeed<'de> for PayloadFor<E> {
    type Value = E;

    fn deserialize<D: Deserializer<'de>>(self, payload: D) -> Result<E, D::Error> {
        E::deserialize_payload(self.0, Some(payload))
    }
}
