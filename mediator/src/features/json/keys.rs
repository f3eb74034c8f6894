//! Looks through the keys of a text before serde reads it.

use std::borrow::Cow;
use std::ops::Range;

use serde::Deserialize;

use super::event::{EVENT, PAYLOAD};
use super::lent::{Lent, lend, visit};

/// With `raw_value` or `arbitrary_precision`, which any crate in the build can turn on, a `Value`
/// parses the string under such a key again, past every limit.
const RESERVED: &str = "$serde_json::private::";

thread_local! {
    static AHEAD: Lent<Vec<Payload>> = const { Lent::new(Vec::new()) };
}

/// A `payload` key, and the name that follows it in its object.
struct Payload {
    /// The address of the key's first letter. Serde tells a visitor no other position.
    address: usize,
    name: Option<String>,
}

/// Lets `read` learn the name of an event whose payload comes first, so that it need not buffer
/// the payload: a buffer rounds numbers and forgets repeated keys. `read` must parse the text that
/// it is given, which differs from `text` in escapes at most.
pub(super) fn with_names_ahead<R>(text: &str, read: impl FnOnce(&str) -> R) -> R {
    let after_a_payload = text.get(r#"{"payload":0,"#.len()..);
    if after_a_payload.is_some_and(|rest| !rest.contains(r#""event""#)) && !text.contains(r"\u") {
        return read(text);
    }
    let mut found: Vec<(Range<usize>, Option<String>)> = Vec::new();
    // Each payload that has no name yet: its object, and its place in `found`.
    let mut waiting: Vec<(usize, usize)> = Vec::new();
    for key in keys(text) {
        waiting.truncate(waiting.partition_point(|&(object, _)| object <= key.object));
        match (&*key.name, waiting.last()) {
            (PAYLOAD, _) => {
                waiting.push((key.object, found.len()));
                found.push((key.quoted, None));
            }
            (EVENT, Some(&(object, index))) if object == key.object => {
                waiting.pop();
                let mut value = serde_json::Deserializer::from_str(key.rest);
                found[index].1 = String::deserialize(&mut value).ok();
            }
            _ => {}
        }
    }
    // A key with escapes reaches the visitor as a copy, so it is spelled out, at the same length.
    let (mut text, plain) = (Cow::Borrowed(text), format!("\"{PAYLOAD}\""));
    for (quoted, _) in found.iter().filter(|(key, name)| name.is_some() && key.len() > plain.len())
    {
        text.to_mut().replace_range(quoted.clone(), &format!("{plain:0$}", quoted.len()));
    }
    let located = |(quoted, name): (Range<usize>, _)| Payload {
        address: text.as_ptr().addr() + quoted.start + 1,
        name,
    };
    lend(&AHEAD, &mut found.into_iter().map(located).collect(), || read(&text))
}

/// The name that follows `key`, if that is a `payload` in the text of `with_names_ahead`.
pub(super) fn name_after(key: &str) -> Option<String> {
    visit(&AHEAD, |payloads| {
        let index = payloads.binary_search_by_key(&key.as_ptr().addr(), |each| each.address);
        payloads[index.ok()?].name.clone()
    })
}

/// Whether `text` starts with an object that has a key of an entry, wherever a tool has moved it.
/// The rest may be missing.
pub(super) fn starts_entry(text: &str) -> bool {
    keys(text).any(|key| key.object == 0 && matches!(&*key.name, "v" | "changes" | "sends"))
}

pub(super) fn refuse_reserved(text: &str) -> Result<(), String> {
    let may_have_one = text.contains('$') || text.contains(r"\u0024");
    match may_have_one && keys(text).any(|key| key.name.starts_with(RESERVED)) {
        true => Err(format!("keys that start with `{RESERVED}` are reserved")),
        false => Ok(()),
    }
}

struct Key<'a> {
    /// Where its object starts.
    object: usize,
    quoted: Range<usize>,
    name: Cow<'a, str>,
    /// The text after the colon.
    rest: &'a str,
}

/// The keys at every depth. What it finds past a fault of syntax is of no consequence.
fn keys(text: &str) -> impl Iterator<Item = Key<'_>> {
    let (mut bytes, mut objects) = (text.bytes().enumerate(), Vec::new());
    std::iter::from_fn(move || {
        loop {
            let (start, byte) = bytes.next()?;
            match byte {
                b'{' => objects.push(start),
                b'}' => _ = objects.pop(),
                b'"' => {
                    let end = loop {
                        match bytes.next()? {
                            (_, b'\\') => _ = bytes.next(),
                            (last, b'"') => break last + 1,
                            _ => {}
                        }
                    };
                    let rest = text[end..].trim_ascii_start().strip_prefix(':');
                    if let (Some(rest), Some(&object)) = (rest, objects.last()) {
                        let name = unquote(&text[start..end]);
                        return Some(Key { object, quoted: start..end, name, rest });
                    }
                }
                _ => {}
            }
        }
    })
}

fn unquote(quoted: &str) -> Cow<'_, str> {
    match quoted.contains('\\') {
        true => serde_json::from_str::<String>(quoted).unwrap_or_default().into(),
        false => quoted[1..quoted.len() - 1].into(),
    }
}
