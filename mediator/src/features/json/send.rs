//! Events from outside the program.

use serde::Deserializer;
use serde::de::{IgnoredAny, Visitor};
use serde_path_to_error::Track;

use super::encoding::decode;
use super::event::{Buffered, NameOnly, Reading, admit, from_outside};
use super::keys::{refuse_reserved, with_names_first};
use super::messages::{describe, describe_syntax, is_too_deep, placed, without_position};
use super::{JsonError, JsonErrorKind, JsonEvent};

/// Reads an event from outside input of at most `limit` bytes.
pub(super) fn parse<E: JsonEvent>(bytes: &[u8], limit: usize) -> Result<E, JsonError> {
    if bytes.len() > limit {
        let size = bytes.len();
        let message = format!("{size} bytes are more than the limit of {limit} (`max_json_bytes`)");
        return Err(JsonError::new(JsonErrorKind::TooLarge, message));
    }
    let text = decode(bytes)?.trim_ascii_end();
    refuse_reserved(text).map_err(|problem| JsonError::new(JsonErrorKind::Payload, problem))?;
    // A second copy of the parser is worth its bytes everywhere but in a download.
    if !cfg!(target_family = "wasm") {
        if let (Ok(event), Buffered::No) = from_outside(|| read_whole(text, Reading(None))) {
            return Ok(event);
        }
    }
    parse_with_care(text)
}

/// Reads the name and then the payload, so that each fault has its kind and its place.
#[cold]
fn parse_with_care<E: JsonEvent>(text: &str) -> Result<E, JsonError> {
    let name = read_name(text)?;
    let read = |text: &str| {
        let reading = Reading::<E>(Some(admit(&name)?));
        let (mut parser, mut track) = (serde_json::Deserializer::from_str(text), Track::new());
        let tracked = serde_path_to_error::Deserializer::new(&mut parser, &mut track);
        tracked.deserialize_map(reading).map_err(|error| {
            if is_too_deep(&error) {
                return JsonError::new(JsonErrorKind::TooDeep, without_position(&error));
            }
            let problem = placed("", &track.path(), &describe(&error, text));
            JsonError::new(JsonErrorKind::Payload, format!("event \"{name}\": {problem}"))
        })
    };
    match from_outside(|| read(text)) {
        (outcome, Buffered::No) => outcome,
        // The payload holds an event of its own, whose name comes last.
        (_, Buffered::Yes) => from_outside(|| read(&with_names_first(text))).0,
    }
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
