//! From bytes, as people save them, to text that is safe to parse.

use std::borrow::Cow;

use super::{JsonError, JsonErrorKind};

/// Below serde_json's own limit of 128, so that the refusal is ours and can name the limit.
pub(super) const MAX_DEPTH: usize = 100;

const BYTE_ORDER_MARK: char = '\u{FEFF}';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
}

impl Encoding {
    /// JSON starts with an ASCII character, so its zero bytes tell as much as a byte-order mark.
    pub(super) fn detect(start: &[u8]) -> Result<Self, JsonError> {
        match start {
            [0xFF, 0xFE, 0, 0, ..]
            | [0, 0, 0xFE, 0xFF, ..]
            | [1..=0x7F, 0, 0, 0, ..]
            | [0, 0, 0, 1..=0x7F, ..] => Err(unreadable("the input is UTF-32")),
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Ok(Self::Utf16 { big_endian: false }),
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Ok(Self::Utf16 { big_endian: true }),
            _ => Ok(Self::Utf8),
        }
    }

    /// The bytes in one code unit.
    pub(super) fn width(self) -> usize {
        if self == Self::Utf8 { 1 } else { 2 }
    }

    /// The code unit in `bytes`, which are as many as `width` says.
    pub(super) fn unit(self, bytes: &[u8]) -> u16 {
        match self {
            Self::Utf8 => bytes[0].into(),
            Self::Utf16 { big_endian: true } => u16::from_be_bytes([bytes[0], bytes[1]]),
            Self::Utf16 { big_endian: false } => u16::from_le_bytes([bytes[0], bytes[1]]),
        }
    }

    /// How many bytes `text` takes.
    pub(super) fn length_of(self, text: &str) -> usize {
        if self == Self::Utf8 { text.len() } else { text.encode_utf16().count() * 2 }
    }

    /// Leaves out a last character that was cut in two, and any zeros that a crash left after it.
    pub(super) fn whole_characters(self, bytes: &[u8]) -> &[u8] {
        let before_zeros = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        match (self, std::str::from_utf8(&bytes[..before_zeros])) {
            (Self::Utf8, Err(cut)) if cut.error_len().is_none() => &bytes[..cut.valid_up_to()],
            (Self::Utf8, _) => bytes,
            (Self::Utf16 { .. }, _) => {
                let units = &bytes[..bytes.len() - bytes.len() % 2];
                match units.split_last_chunk::<2>() {
                    Some((whole, last)) if (0xD800..0xDC00).contains(&self.unit(last)) => whole,
                    _ => units,
                }
            }
        }
    }

    /// The text, without a byte-order mark.
    pub(super) fn decode(self, bytes: &[u8]) -> Result<Cow<'_, str>, JsonError> {
        if self == Self::Utf8 {
            return match std::str::from_utf8(bytes) {
                Ok(text) => Ok(text.trim_start_matches(BYTE_ORDER_MARK).into()),
                Err(error) => {
                    let (byte, place) = (bytes[error.valid_up_to()], error.valid_up_to() + 1);
                    Err(unreadable(&format!("byte {place} (0x{byte:02X}) is not UTF-8")))
                }
            };
        }
        if bytes.len() % 2 != 0 {
            return Err(unreadable("the UTF-16 text ends in the middle of a character"));
        }
        char::decode_utf16(bytes.chunks_exact(2).map(|pair| self.unit(pair)))
            .skip_while(|character| *character == Ok(BYTE_ORDER_MARK))
            .collect::<Result<Cow<'_, str>, _>>()
            .map_err(|error| {
                let half = error.unpaired_surrogate();
                unreadable(&format!("the UTF-16 text has half of a character (0x{half:04X})"))
            })
    }
}

fn unreadable(problem: &str) -> JsonError {
    JsonError::new(JsonErrorKind::Encoding, format!("{problem}; save the input as UTF-8"))
}

/// `room` is `MAX_DEPTH`, give or take the levels that the journal's own form puts around `json`.
pub(super) fn check_depth(json: &[u8], room: usize) -> Result<(), JsonError> {
    if json.len() <= room {
        return Ok(());
    }
    let (mut depth, mut in_string, mut bytes) = (0_usize, false, json.iter());
    while let Some(byte) = bytes.next() {
        match (byte, in_string) {
            (b'"', _) => in_string = !in_string,
            (b'\\', true) => _ = bytes.next(),
            (b'[' | b'{', false) if depth == room => {
                let message = format!("the JSON is nested deeper than the limit of {MAX_DEPTH}");
                return Err(JsonError::new(JsonErrorKind::TooDeep, message));
            }
            (b'[' | b'{', false) => depth += 1,
            (b']' | b'}', false) => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}
