//! JSON that `JSON.parse` reads without rounding.

use std::iter;
use std::ops::Range;

use js_sys::Number;
use serde::Serialize;
use serde::ser::Error;

/// Checks the finished text, so that it does not matter what wrote a number: an integer, a
/// `RawValue`, or serde_json with `arbitrary_precision`.
pub(crate) fn to_json(value: &impl Serialize) -> Result<String, serde_json::Error> {
    let json = serde_json::to_string(value)?;
    if let Some(number) = numbers(&json).map(|at| &json[at]).find(|number| !is_exact(number)) {
        return Err(Error::custom(format!("{number} does not fit a JavaScript number")));
    }
    Ok(json)
}

/// Makes a string of each number that would be rounded. That is for showing, not for reading back.
pub(crate) fn quote_inexact(json: &str) -> String {
    let (mut quoted, mut copied) = (String::new(), 0);
    for at in numbers(json).filter(|at| !is_exact(&json[at.clone()])) {
        quoted.extend([&json[copied..at.start], "\"", &json[at.clone()], "\""]);
        copied = at.end;
    }
    quoted + &json[copied..]
}

/// The places of those outside strings, which leaves out the keys of maps.
fn numbers(json: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end: usize = 0;
    iter::from_fn(move || {
        let (mut in_string, mut escaped) = (false, false);
        let gap: usize = json[end..].bytes().position(|byte| {
            in_string ^= byte == b'"' && !escaped;
            escaped = byte == b'\\' && !escaped;
            !in_string && matches!(byte, b'-' | b'0'..=b'9')
        })?;
        let start: usize = end + gap;
        let is_in_number = |c: char| c.is_ascii_digit() || "+-.eE".contains(c);
        end = json.len() - json[start..].trim_start_matches(is_in_number).len();
        Some(start..end)
    })
}

fn is_exact(number: &str) -> bool {
    let Ok(parsed) = number.parse::<f64>() else { return false };
    if !number.contains(['.', 'e', 'E']) {
        return parsed.abs() <= Number::MAX_SAFE_INTEGER;
    }
    // serde_json prints a float with the same digits as JavaScript does.
    let prints_the_same = |printed: String| digits(&printed).eq(digits(number));
    parsed.is_finite() && serde_json::to_string(&parsed).is_ok_and(prints_the_same)
}

/// The significant ones.
fn digits(number: &str) -> impl Iterator<Item = u8> {
    let mantissa = number.split(['e', 'E']).next().unwrap_or(number);
    mantissa.trim_matches(['-', '.', '0']).bytes().filter(u8::is_ascii_digit)
}
