//! JSON that `JSON.parse` reads without rounding.

use std::iter;

use js_sys::Number;
use serde::Serialize;
use serde::ser::Error;

/// Checks the finished text, so that it does not matter what wrote a number: an integer, a
/// `RawValue`, or serde_json with `arbitrary_precision`.
pub(crate) fn to_json(value: &impl Serialize) -> Result<String, serde_json::Error> {
    let json = serde_json::to_string(value)?;
    if let Some(number) = numbers(&json).find(|number| !is_exact(number)) {
        return Err(Error::custom(format!("{number} does not fit a JavaScript number")));
    }
    Ok(json)
}

/// Those outside strings, which leaves out the keys of maps.
fn numbers(mut json: &str) -> impl Iterator<Item = &str> {
    iter::from_fn(move || {
        let (mut in_string, mut escaped) = (false, false);
        let start = json.bytes().position(|byte| {
            in_string ^= byte == b'"' && !escaped;
            escaped = byte == b'\\' && !escaped;
            !in_string && matches!(byte, b'-' | b'0'..=b'9')
        })?;
        let from_number = &json[start..];
        json = from_number.trim_start_matches(|c: char| c.is_ascii_digit() || "+-.eE".contains(c));
        Some(&from_number[..from_number.len() - json.len()])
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
