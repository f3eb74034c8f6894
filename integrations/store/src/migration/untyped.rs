//! Stored JSON as a `Value`, with nothing rounded.
//!
//! A `Value` turns an integer past 64 bits into a float. `serde_json`'s `arbitrary_precision` would
//! keep it, but changes how the rest of the user's program reads numbers. So such an integer is
//! wrapped in an object on the way in, and unwrapped on the way out.

use mediator::BoxError;
use serde_json::Value;

const WIDE_KEY: &str = "\0integer";
const WIDE_START: &str = r#"{"\u0000integer":""#;
const WIDE_END: &str = r#""}"#;

pub(crate) fn read(json: &str) -> Result<Value, BoxError> {
    let mut wrapped = String::with_capacity(json.len());
    let mut rest = json;
    while let Some(start) = rest.find(|next: char| matches!(next, '"' | '-' | '0'..='9')) {
        let (before, from_token) = rest.split_at(start);
        let (token, after) = from_token.split_at(token_length(from_token));
        match is_wide(token) {
            true => wrapped.extend([before, WIDE_START, token, WIDE_END]),
            false => wrapped.extend([before, token]),
        }
        rest = after;
    }
    Ok(serde_json::from_str(&(wrapped + rest))?)
}

pub(crate) fn write(value: &Value) -> String {
    let json = value.to_string();
    // Inside a string the quotes would be escaped, so this finds only the objects.
    let mut pieces = json.split(WIDE_START);
    let mut unwrapped = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once(WIDE_END).filter(|(digits, _)| is_integer(digits)) {
            Some((digits, after)) => unwrapped.extend([digits, after]),
            None => unwrapped.extend([WIDE_START, piece]),
        }
    }
    unwrapped
}

/// The sends of an entry in either form, each an object.
pub(crate) fn sends(entry: &mut Value) -> impl Iterator<Item = &mut Value> {
    let sends = match entry.get("sends").is_some() {
        true => entry["sends"].as_array_mut().map(Vec::as_mut_slice).unwrap_or_default(),
        false => std::slice::from_mut(entry),
    };
    sends.iter_mut().filter(|send| send.is_object())
}

/// What `value` becomes as the key of an object.
pub(crate) fn as_key(value: &Value) -> Option<String> {
    match value.get(WIDE_KEY).unwrap_or(value) {
        Value::String(text) => Some(text.clone()),
        scalar @ (Value::Number(_) | Value::Bool(_)) => Some(scalar.to_string()),
        _ => None,
    }
}

/// The length of the string or the number that `text` starts with.
fn token_length(text: &str) -> usize {
    let mut is_escaped = false;
    let is_closing = |next| {
        let is_closing = next == b'"' && !is_escaped;
        is_escaped = next == b'\\' && !is_escaped;
        is_closing
    };
    let length = match text.strip_prefix('"') {
        Some(inside) => inside.bytes().position(is_closing).map(|closing| closing + 2),
        None => text.find(|next| !matches!(next, '0'..='9' | '-' | '+' | '.' | 'e' | 'E')),
    };
    length.unwrap_or(text.len())
}

fn is_integer(token: &str) -> bool {
    let digits = token.strip_prefix('-').unwrap_or(token);
    !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit())
}

fn is_wide(token: &str) -> bool {
    is_integer(token) && token.parse::<i64>().is_err() && token.parse::<u64>().is_err()
}
