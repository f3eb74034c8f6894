//! A whole context as JSON.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::probe;
use super::round_trip::{read_back, read_placed, write_line};
use crate::model::error::BoxError;

/// The JSON of `context` on one line, which [`read_snapshot`] is known to accept.
///
/// # Errors
/// It holds NaN, an infinity or `Some(None)`, cannot be written, or would not read back. The error
/// names the field.
pub fn write_snapshot<C: Serialize + DeserializeOwned>(context: &C) -> Result<String, BoxError> {
    probe::check_whole(context)?;
    let mut json = Vec::new();
    write_line(&mut json, "", context)?;
    let json = String::from_utf8(json)?;
    read_back::<C>("", &json)?;
    Ok(json)
}

/// The context that `json` holds.
///
/// # Errors
/// `json` does not fit `C`. The error names the field.
pub fn read_snapshot<C: DeserializeOwned>(json: &str) -> Result<C, BoxError> {
    Ok(read_placed(json)?)
}
