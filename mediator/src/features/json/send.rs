//! Events from outside the program.

use serde::Deserializer;
use serde::de::{IgnoredAny, Visitor};
use serde_path_to_error::Track;

use super::encoding::{Encoding, MAX_DEPTH, check_depth};
use super::event::{NameOnly, Reading, admit, from_outside};
use super::keys::{refuse_reserved, with_names_ahead};
use super::messages::{describe, describe_syntax, placed};
use super::{JsonError, JsonErrorKind, JsonEvent};

/// Reads an event from outside input of at most `limit` bytes.
pub(super) fn parse<E: JsonEvent>(bytes: &[u8], limit: usize) -> Result<E, JsonError> {
    if bytes.len() > limit {
        let size = bytes.len();
        let message = format!("{size} bytes are more than the limit of {limit} (`max_json_bytes`)");
        return Err(JsonError::new(JsonErrorKind::TooLarge, message));
    }
    let text = Encoding::detect(bytes)?.decode(bytes)?;
    let text = text.trim_ascii_end();
    check_depth(text.as_bytes(), MAX_DEPTH)?;
    refuse_reserved(text).map_err(|problem| JsonError::new(JsonErrorKind::Payload, problem))?;
    with_names_ahead(text, |text| {
        from_outside(|| {
            // A second copy of the parser is worth its bytes everywhere but in a download.
            let usual = (!cfg!(target_family = "wasm")).then(|| read_whole(text, Reading::ALONE));
            match usual {
                Some(Ok(event)) => Ok(event),
                _ => parse_with_care(text),
            }
        })
    })
}

/// Reads the name and then the payload, so that each fault has its kind and its place.
fn parse_with_care<E: JsonEvent>(text: &str) -> Result<E, JsonError> {
    let name = read_name(text)?;
    admit::<E::Kind>(&name)?;
    let (mut parser, mut track) = (serde_json::Deserializer::from_str(text), Track::new());
    let tracked = serde_path_to_error::Deserializer::new(&mut parser, &mut track);
    tracked.deserialize_map(Reading::ALONE).map_err(|error| {
        let problem = placed("", &track.path(), &describe(&error, text));
        JsonError::new(JsonErrorKind::Payload, format!("event \"{name}\": {problem}"))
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
