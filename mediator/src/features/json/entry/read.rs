//! Taking an entry apart.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::de::{DeserializeOwned, IgnoredAny};

use super::{HEAD, NOT_AN_OBJECT, VERSION};
use crate::features::json::marks::Marks;
use crate::features::json::messages::{describe_syntax, printable, without_position};
use crate::features::json::round_trip::read;
use crate::features::json::tokens::{items, members, unquote};
use crate::features::json::{JsonEvent, JsonPartial};
use crate::model::error::BoxError;
use crate::model::event::parse_kind;
use crate::model::meta::Meta;

/// One send in the line of an [`Entry`](super::Entry). Its payload and changes are still text.
#[derive(Clone, Debug)]
pub struct StoredSend<'a> {
    name: Option<Cow<'a, str>>,
    meta: Meta,
    keys: Keys<'a>,
}

/// The text under each key of an entry, or of one of its sends.
#[derive(Clone, Copy, Debug, Default)]
struct Keys<'a> {
    version: Option<&'a str>,
    sends: Option<&'a str>,
    nested: Option<&'a str>,
    event: Option<&'a str>,
    payload: Option<&'a str>,
    changes: Option<&'a str>,
    meta: Option<&'a str>,
}

impl<'a> Keys<'a> {
    fn of(object: &'a str) -> Result<Self, String> {
        if !object.trim_start().starts_with('{') {
            return Err(NOT_AN_OBJECT.to_owned());
        }
        let mut keys = Self::default();
        for (key, value) in members(object) {
            let place = match &*key {
                "v" => &mut keys.version,
                "sends" => &mut keys.sends,
                "nested" => &mut keys.nested,
                "event" => &mut keys.event,
                "payload" => &mut keys.payload,
                "changes" => &mut keys.changes,
                "meta" => &mut keys.meta,
                _ => continue,
            };
            if place.replace(value).is_some() {
                return Err(format!("not a journal entry: duplicate key `{key}`"));
            }
        }
        Ok(keys)
    }
}

/// The sends in the line of an [`Entry`](super::Entry), in order. It needs none of the app's types.
///
/// # Errors
/// The line is no entry, or is of a later version.
pub fn read_sends(line: &str) -> Result<Vec<StoredSend<'_>>, BoxError> {
    serde_json::from_str::<IgnoredAny>(line).map_err(|error| describe_syntax(&error, line))?;
    let entry = Keys::of(line)?;
    match entry.version.ok_or("not a journal entry: missing field `v`")? {
        VERSION => {}
        other => {
            let other = printable(other);
            return Err(
                format!("the entry has version {other}, and this release reads {VERSION}").into()
            );
        }
    }
    let sends: Vec<Keys<'_>> = match entry.sends.filter(|_| entry.changes.is_none()) {
        Some(list) if list.starts_with('[') => {
            items(list).map(Keys::of).collect::<Result<_, _>>()?
        }
        _ => vec![entry],
    };
    let send = |keys| {
        let keys = Keys { nested: entry.nested, ..keys };
        let pairs: BTreeMap<String, String> = read_part("meta", keys.meta.unwrap_or("{}"))?;
        let meta = pairs.into_iter().fold(Meta::new(), |meta, (key, value)| meta.with(key, value));
        Ok(StoredSend { name: keys.event.and_then(unquote), meta, keys })
    };
    sends.into_iter().map(send).collect()
}

/// The changes of each send in the line of an [`Entry`](super::Entry), in order.
///
/// # Errors
/// The line is no entry, is of a later version, or has changes that do not fit `P`.
pub fn read_changes<P: JsonPartial>(line: &str) -> Result<Vec<P>, BoxError> {
    let changes = |send: &StoredSend<'_>| send.read_changes(|json| Ok(read_part("changes", json)?));
    read_sends(line)?.iter().map(changes).collect()
}

/// The event of each send in the line of an [`Entry`](super::Entry), internal ones too.
///
/// # Errors
/// The line is no entry, is of a later version, or has an event that does not fit `E`.
pub fn read_events<E: JsonEvent>(line: &str) -> Result<Vec<E>, BoxError> {
    read_sends(line)?.iter().map(|send| Ok(read_part("", &send.event_json())?)).collect()
}

impl StoredSend<'_> {
    /// The name of its event, unless that was dropped.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The kind of its event, if `E` has one of that name.
    pub fn kind<E: JsonEvent>(&self) -> Option<E::Kind> {
        parse_kind(self.name()?).ok()
    }

    /// The metadata that it was sent with.
    pub fn meta(&self) -> Meta {
        self.meta.clone()
    }

    /// Its event, as `{"event": name, "payload": …}`.
    pub fn event_json(&self) -> String {
        format!("{{{}}}", self.event_members())
    }

    /// A line of its own, with its event and its [`Meta`] but not its changes.
    pub fn to_line(&self) -> String {
        let meta = self.keys.meta.map(|meta| format!(r#","meta":{meta}"#)).unwrap_or_default();
        format!("{HEAD}{}{meta}}}", self.event_members())
    }

    /// Calls `read` with the JSON of its changes. A partial that is read there passes over retired
    /// keys, and refuses a field that has become `nested` or has ceased to be.
    ///
    /// # Errors
    /// The send has no changes, or `read` failed.
    pub fn read_changes<T>(
        &self,
        read: impl FnOnce(&str) -> Result<T, BoxError>,
    ) -> Result<T, BoxError> {
        let changes = self.keys.changes.ok_or("missing field `changes`")?;
        Marks::compare(read_part("nested", self.keys.nested.unwrap_or("{}"))?, || read(changes))
    }

    fn event_members(&self) -> String {
        let [event, payload] =
            [self.keys.event, self.keys.payload].map(|json| json.unwrap_or("null"));
        format!(r#""event":{event},"payload":{payload}"#)
    }
}

/// A column in a part of a line would mislead, so errors have none.
fn read_part<T: DeserializeOwned>(key: &str, json: &str) -> Result<T, String> {
    read(key, json, |error, _| without_position(error))
}
