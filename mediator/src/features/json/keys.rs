//! Looks through the keys of outside input before serde reads it.

use std::borrow::Cow;

use super::event::{EVENT, PAYLOAD};
use super::tokens::{tokens, unquote};

/// With `raw_value` or `arbitrary_precision`, which any crate in the build can turn on, a `Value`
/// parses the string under such a key again, past every limit.
const RESERVED: &str = "$serde_json::private::";

#[inline]
pub(super) fn refuse_reserved(text: &str) -> Result<(), String> {
    let may_have_one: bool = text.contains('$') || text.contains('\\');
    let is_reserved = |((_, key), (_, next)): ((usize, &str), (usize, &str))| {
        next == ":" && unquote(key).is_some_and(|key| key.starts_with(RESERVED))
    };
    match may_have_one && tokens(text).zip(tokens(text).skip(1)).any(is_reserved) {
        true => Err(format!("keys that start with `{RESERVED}` are reserved")),
        false => Ok(()),
    }
}

/// Moves each `"event": name` that follows a `payload` in front of it. A payload that is read before
/// its name must be buffered, which rounds numbers and forgets repeated keys.
pub(super) fn with_names_first(text: &str) -> String {
    // Each edit is an offset, how many bytes to remove there, and what to insert.
    let mut edits: Vec<(usize, usize, Cow<'_, str>)> = Vec::new();
    // For each open object, where its `payload` key starts.
    let mut payloads: Vec<Option<usize>> = Vec::new();
    let mut last: [(usize, &str); 4] = Default::default();
    for token in tokens(text) {
        last = [last[1], last[2], last[3], token];
        match (last, payloads.last_mut()) {
            ([.., (_, "{")], _) => payloads.push(None),
            ([.., (_, "}")], _) => _ = payloads.pop(),
            ([.., (start, key), (_, ":")], Some(payload)) if is_key(key, PAYLOAD) => {
                payload.get_or_insert(start);
            }
            ([(comma, ","), (_, key), (_, ":"), (start, name)], Some(&mut Some(payload)))
                if is_key(key, EVENT) && name.starts_with('"') =>
            {
                edits.push((payload, 0, format!("{key}:{name},").into()));
                edits.push((comma, start + name.len() - comma, "".into()));
            }
            _ => {}
        }
    }
    edits.sort();
    let (mut moved, mut copied) = (String::with_capacity(text.len()), 0);
    for (offset, removed, inserted) in edits {
        moved.extend([&text[copied..offset], &inserted]);
        copied = offset + removed;
    }
    moved + &text[copied..]
}

fn is_key(token: &str, key: &str) -> bool {
    unquote(token).is_some_and(|text| text == key)
}
