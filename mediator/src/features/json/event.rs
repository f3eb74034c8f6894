//! An event as `{"event": name, "payload": …}`.

use std::fmt::{self, Formatter};

use serde::de::{DeserializeOwned, DeserializeSeed, Error, IgnoredAny, MapAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserializer, Serialize, Serializer};
use serde_json::Value;

use super::equal::CompareStored;
use super::lent::{Lent, lend, visit};
use super::text::Text;
use super::{JsonError, JsonErrorKind, probe};
use crate::model::event::{Event, EventKind, parse_kind};

pub(super) const EVENT: &str = "event";
pub(super) const PAYLOAD: &str = "payload";

thread_local! {
    /// `None` unless outside input is being read.
    static OUTSIDE: Lent<Option<Buffered>> = const { Lent::new(None) };
}

/// Whether a payload came before its name, and so may not have been read exactly.
pub(super) enum Buffered {
    No,
    Yes,
}

/// Runs `read` with internal events refused, at any depth.
#[inline]
pub(super) fn from_outside<R>(read: impl FnOnce() -> R) -> (R, Buffered) {
    let mut buffered = Some(Buffered::No);
    let outcome = lend(&OUTSIDE, &mut buffered, read);
    (outcome, buffered.unwrap_or(Buffered::No))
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
pub trait JsonEvent:
    Event + Serialize + DeserializeOwned + WritePayload + ReadPayload + CompareStored
{
}

/// See `Verified`.
pub const fn has_json<E: JsonEvent>() -> bool {
    true
}

// Apart, so that a generic enum can have one direction without the other.

#[doc(hidden)]
pub trait WritePayload: Event {
    /// Whether the variant is `#[serde(skip)]`.
    fn __is_skipped(&self) -> bool;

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

struct PayloadOf<'a, E>(&'a E);

impl<E: WritePayload> Serialize for PayloadOf<'_, E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize_payload(serializer)
    }
}

#[doc(hidden)]
pub fn deserialize_event<'de, E: ReadPayload, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<E, D::Error> {
    deserializer.deserialize_map(Reading(None))
}

/// Reads an event, whose kind an earlier pass may have found.
pub(super) struct Reading<E: Event>(pub(super) Option<E::Kind>);

impl<'de, E: ReadPayload> Visitor<'de> for Reading<E> {
    type Value = E;

    fn expecting(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(r#"an event, as in {"event": "name", "payload": …}"#)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<E, A::Error> {
        let (mut kind, mut event, mut buffered) = (self.0, None, None::<Value>);
        let mut keys = Keys::default();
        while let Some(key) = keys.next(&mut map)? {
            match (key, kind) {
                (Key::Event, _) => kind = Some(map.next_value_seed(Text(admit))?),
                (Key::Payload, Some(kind)) => {
                    event = Some(map.next_value_seed(PayloadFor::<E>(kind))?)
                }
                (Key::Payload, None) => {
                    visit(&OUTSIDE, |outside| {
                        outside.iter_mut().for_each(|it| *it = Buffered::Yes)
                    });
                    buffered = Some(map.next_value()?);
                }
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
    let is_refused = kind.is_internal() && visit(&OUTSIDE, |outside| outside.is_some());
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
                Key::Payload => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        name.ok_or_else(|| Error::missing_field(EVENT))
    }
}

enum Key {
    Event,
    Payload,
}

/// Refuses a key that is unknown or repeated.
#[derive(Default)]
struct Keys {
    has_event: bool,
    has_payload: bool,
}

impl Keys {
    fn next<'de, A: MapAccess<'de>>(&mut self, map: &mut A) -> Result<Option<Key>, A::Error> {
        map.next_key_seed(Text(|name: &str| {
            let (key, is_seen) = match name {
                EVENT => (Key::Event, &mut self.has_event),
                PAYLOAD => (Key::Payload, &mut self.has_payload),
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
