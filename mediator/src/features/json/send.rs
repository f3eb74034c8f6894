//! Events from outside the program.

use serde::Deserializer;
use serde::de::{IgnoredAny, Visitor};
use serde_path_to_error::Track;

use super::encoding::{Encoding, check_depth};
use super::event::{NameOnly, Reading, from_outside, refusal};
use super::messages::{describe, describe_at, describe_syntax};
use super::{JsonError, JsonErrorKind, JsonEvent};
use crate::core::builder::Builder;
use crate::core::definition::Definition;
use crate::core::handle::Mediator;
use crate::model::event::{EventKind, parse_kind};
use crate::model::flow::Sent;

impl<M: Definition> Builder<M> {
    /// How many bytes [`send_json`](Mediator::send_json) takes at once. The default is 16 MiB.
    pub fn max_json_bytes(mut self, limit: usize) -> Self {
        self.core.limits.json_bytes = limit;
        self
    }
}

impl<M: Definition> Mediator<M> {
    /// Sends the event that `json` holds, as [`send`](Self::send) does. The input is text, or
    /// bytes in UTF-8 or UTF-16.
    ///
    /// ```
    /// use mediator::prelude::*;
    ///
    /// #[mediator_events(serde)]
    /// enum ShopEvent {
    ///     #[event(name = "item:added")]
    ///     ItemAdded { price: u32 },
    /// }
    ///
    /// let shop = ShopMediator::new(());
    /// shop.on_item_added(|_, item| assert_eq!(*item.price, 5));
    /// shop.send_json(r#"{"event": "item:added", "payload": {"price": 5}}"#)?;
    /// # Ok::<(), mediator::JsonError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`parse_json`](Self::parse_json), and then as for `send`.
    pub fn send_json(&self, json: impl AsRef<[u8]>) -> Result<Sent, JsonError>
    where
        M::Event: JsonEvent,
    {
        Ok(self.send_outlined(self.parse_json(json)?, None)?)
    }

    /// Reads an event with every check of [`send_json`](Self::send_json), for the caller to send
    /// in some other way.
    ///
    /// # Errors
    /// The input is too large or too deep, is not JSON, has a key other than `event` and
    /// `payload`, names an unknown or internal event, or has the wrong payload.
    pub fn parse_json(&self, json: impl AsRef<[u8]>) -> Result<M::Event, JsonError>
    where
        M::Event: JsonEvent,
    {
        let bytes = json.as_ref();
        from_outside(|| parse(bytes, self.core.limits.json_bytes))
    }
}

fn parse<E: JsonEvent>(bytes: &[u8], limit: usize) -> Result<E, JsonError> {
    if bytes.len() > limit {
        let size = bytes.len();
        let message = format!("{size} bytes are more than the limit of {limit} (`max_json_bytes`)");
        return Err(JsonError::new(JsonErrorKind::TooLarge, message));
    }
    let text = Encoding::detect(bytes)?.decode(bytes)?;
    let text = text.trim_ascii_end();
    check_depth(text.as_bytes())?;
    // A second copy of the parser is worth its bytes everywhere but in a download.
    let usual = (!cfg!(target_family = "wasm")).then(|| read_whole(text, Reading::Usual));
    match usual {
        Some(Ok(event)) => Ok(event),
        _ => parse_with_care(text),
    }
}

/// Reads the name and then the payload, so that their order is free and each fault has its place.
fn parse_with_care<E: JsonEvent>(text: &str) -> Result<E, JsonError> {
    let name = read_name(text)?;
    let kind: E::Kind = parse_kind(&name)
        .map_err(|unknown| JsonError::caused_by(JsonErrorKind::UnknownEvent, unknown))?;
    if kind.is_internal() {
        return Err(JsonError::new(JsonErrorKind::InternalEvent, refusal(&name)));
    }
    let (mut parser, mut track) = (serde_json::Deserializer::from_str(text), Track::new());
    let tracked = serde_path_to_error::Deserializer::new(&mut parser, &mut track);
    tracked.deserialize_map(Reading::Known(kind)).map_err(|error| {
        let message = format!("event \"{name}\": {}", describe_at(&track.path(), &error, text));
        JsonError::new(JsonErrorKind::Payload, message)
    })
}

fn read_name(text: &str) -> Result<String, JsonError> {
    read_whole(text, NameOnly).map_err(|error| {
        // The first fault may be one of shape in a text that is not JSON at all.
        let (kind, message) = match serde_json::from_str::<IgnoredAny>(text) {
            _ if text.is_empty() => (JsonErrorKind::Syntax, "the input is empty".to_owned()),
            Err(error) => (JsonErrorKind::Syntax, describe_syntax(&error, text)),
            Ok(_) => {
                (JsonErrorKind::NotAnEvent, format!("not an event: {}", describe(&error, text)))
            }
        };
        JsonError::new(kind, message)
    })
}

fn read_whole<'de, V: Visitor<'de>>(text: &'de str, visitor: V) -> serde_json::Result<V::Value> {
    let mut parser = serde_json::Deserializer::from_str(text);
    let value = parser.deserialize_map(visitor)?;
    parser.end().map(|()| value)
}
