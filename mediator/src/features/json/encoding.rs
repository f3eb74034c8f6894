//! From bytes to text.

use super::{JsonError, JsonErrorKind};

/// The text of `bytes`, which must be UTF-8, without a byte-order mark.
#[inline]
pub(super) fn decode(bytes: &[u8]) -> Result<&str, JsonError> {
    let text = std::str::from_utf8(bytes).map_err(|error| {
        let (byte, place) = (bytes[error.valid_up_to()], error.valid_up_to() + 1);
        let message = format!("byte {place} (0x{byte:02X}) is not UTF-8; save the input as UTF-8");
        JsonError::new(JsonErrorKind::Encoding, message)
    })?;
    Ok(text.strip_prefix('\u{FEFF}').unwrap_or(text))
}
