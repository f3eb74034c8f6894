//! Writing JSON that is known to read back. Only a failure pays for naming the field, with a second try.

use std::io::{self, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::compare::compare_json;
use super::messages::{describe, placed, without_position};
use super::probe;
use crate::model::error::BoxError;

/// The JSON of `context` on one line. [`read_snapshot`] is known to make a context of it that writes
/// the same again.
///
/// # Errors
/// It holds NaN, an infinity or `Some(None)`, cannot be written, or would read back as something
/// else. The error names the field.
pub fn write_snapshot<C: Serialize + DeserializeOwned>(context: &C) -> Result<String, BoxError> {
    probe::check("", context)?;
    let mut json: Vec<u8> = Vec::new();
    round_trip("", context, &mut json, &mut Vec::new())?;
    Ok(String::from_utf8(json)?)
}

/// The context that `json` holds.
///
/// # Errors
/// `json` does not fit `C`. The error names the field.
pub fn read_snapshot<C: DeserializeOwned>(json: &str) -> Result<C, BoxError> {
    Ok(read("", json, describe)?)
}

/// The JSON of `value` on one line, and the copy that is read from it, which writes the same again.
/// `root` is the key that errors start their path with, or empty. The value is written to `first`
/// and the copy to `second`.
pub(super) fn round_trip<'a, T>(
    root: &str,
    value: &T,
    first: &'a mut Vec<u8>,
    second: &mut Vec<u8>,
) -> Result<(&'a str, T), String>
where
    T: Serialize + DeserializeOwned,
{
    let json: &str = text(write(root, value, first)?)?;
    let copy: T = read(root, json, |error, _| {
        format!("it would not read back: {}", without_position(error))
    })?;
    second.reserve(json.len().saturating_sub(second.len()));
    let again: &[u8] = write(root, &copy, second)?;
    if again != json.as_bytes() {
        compare_json(json, text(again)?, &|_, _| false).map_err(|mismatch| match root {
            "" => format!("it would not read back: {mismatch}"),
            _ => format!("the {root} would not read back: {mismatch}"),
        })?;
    }
    Ok((json, copy))
}

/// The JSON of `value`, which replaces what `buffer` holds.
pub(super) fn write<'a>(
    root: &str,
    value: &impl Serialize,
    buffer: &'a mut Vec<u8>,
) -> Result<&'a [u8], String> {
    buffer.clear();
    let written =
        value.serialize(&mut serde_json::Serializer::with_formatter(&mut *buffer, OneLine));
    written.map_err(|error| unwritable(root, value, &error))?;
    Ok(buffer)
}

fn text(json: &[u8]) -> Result<&str, String> {
    std::str::from_utf8(json).map_err(|error| error.to_string())
}

/// Line breaks in strings are escaped, so only the spacing of a `RawValue` can have any.
struct OneLine;

impl serde_json::ser::Formatter for OneLine {
    fn write_raw_fragment<W: Write + ?Sized>(&mut self, line: &mut W, raw: &str) -> io::Result<()> {
        line.write_all(raw.replace(['\n', '\r'], "").as_bytes())
    }
}

#[cold]
fn unwritable(root: &str, value: &impl Serialize, error: &serde_json::Error) -> String {
    let problem = error.to_string();
    match serde_path_to_error::serialize(value, &mut serde_json::Serializer::new(io::sink())) {
        // The probe's message has the field already.
        Err(again) if !problem.starts_with("cannot write `") => {
            placed(root, again.path(), &problem)
        }
        _ => problem,
    }
}

/// `describe` puts the parser's error into words, given the text.
pub(super) fn read<T: DeserializeOwned>(
    root: &str,
    text: &str,
    describe: fn(&serde_json::Error, &str) -> String,
) -> Result<T, String> {
    serde_json::from_str(text).map_err(|error| {
        let (problem, mut parser) =
            (describe(&error, text), serde_json::Deserializer::from_str(text));
        match serde_path_to_error::deserialize::<_, T>(&mut parser) {
            Err(again) => placed(root, again.path(), &problem),
            Ok(_) => problem,
        }
    })
}
