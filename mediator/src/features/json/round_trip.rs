//! Naming the field that keeps a value from being written or read. Only a failure pays for that,
//! with a second try.

use std::io::{self, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::messages::{describe, placed, without_position};

/// Appends `value`, with no line break.
#[inline]
pub(super) fn write_line(
    line: &mut Vec<u8>,
    root: &str,
    value: &impl Serialize,
) -> Result<(), String> {
    let written = value.serialize(&mut serde_json::Serializer::with_formatter(line, OneLine));
    written.map_err(|error| unwritable(root, value, &error))
}

/// Line breaks in strings are escaped, so only the spacing of a `RawValue` can have any.
struct OneLine;

impl serde_json::ser::Formatter for OneLine {
    fn write_raw_fragment<W: Write + ?Sized>(&mut self, line: &mut W, raw: &str) -> io::Result<()> {
        line.write_all(raw.replace(['\n', '\r'], "").as_bytes())
    }
}

#[cold]
pub(super) fn unwritable(root: &str, value: &impl Serialize, error: &serde_json::Error) -> String {
    let problem = error.to_string();
    match serde_path_to_error::serialize(value, &mut serde_json::Serializer::new(io::sink())) {
        // The probe's message has the field already.
        Err(again) if !problem.starts_with("cannot write `") => {
            placed(root, again.path(), &problem)
        }
        _ => problem,
    }
}

pub(super) fn read_placed<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    serde_json::from_str(text).map_err(|error| unreadable::<T>("", text, describe(&error, text)))
}

/// Reads what was just written.
#[inline]
pub(super) fn read_back<T: DeserializeOwned>(root: &str, text: &str) -> Result<T, String> {
    serde_json::from_str(text).map_err(|error| {
        let problem = format!("it would not read back: {}", without_position(&error));
        unreadable::<T>(root, text, problem)
    })
}

#[cold]
fn unreadable<T: DeserializeOwned>(root: &str, text: &str, problem: String) -> String {
    match serde_path_to_error::deserialize::<_, T>(&mut serde_json::Deserializer::from_str(text)) {
        Err(again) => placed(root, again.path(), &problem),
        Ok(_) => problem,
    }
}
