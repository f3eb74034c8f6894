//! Why JSON input was refused.

use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};

use serde_path_to_error::{Path, Segment};

use crate::error::{BoxError, SendError};

/// JSON input that could not be read, or whose send failed. Its message alone names the cause.
pub struct JsonError {
    kind: JsonErrorKind,
    message: Box<str>,
    source: Option<BoxError>,
}

/// The sort of failure that a [`JsonError`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum JsonErrorKind {
    /// The reader failed. The `source()` is an [`io::Error`](std::io::Error).
    Io,
    /// The input is past the size limit.
    TooLarge,
    /// Arrays and objects are nested more than 100 deep.
    TooDeep,
    /// The input is neither UTF-8 nor UTF-16.
    Encoding,
    /// The input is not JSON.
    Syntax,
    /// The JSON is not an object with an `event` and at most a `payload`.
    NotAnEvent,
    /// No event has that name. The `source()` is an [`UnknownEvent`](crate::UnknownEvent).
    UnknownEvent,
    /// The event is marked `#[event(internal)]`.
    InternalEvent,
    /// The payload does not fit the event.
    Payload,
    /// The event was read, and its send was cancelled or failed. See [`JsonError::send_error`].
    Send,
}

impl JsonError {
    /// The sort of failure.
    pub fn kind(&self) -> JsonErrorKind {
        self.kind
    }

    /// What the send returned, if it came to one. Otherwise no callback has run.
    pub fn send_error(&self) -> Option<&SendError> {
        self.source.as_ref()?.downcast_ref()
    }

    #[cold]
    pub(super) fn new(kind: JsonErrorKind, message: impl Into<Box<str>>) -> Self {
        Self { kind, message: message.into(), source: None }
    }

    #[cold]
    pub(super) fn caused_by(kind: JsonErrorKind, source: impl Into<BoxError>) -> Self {
        let source = source.into();
        Self { kind, message: source.to_string().into(), source: Some(source) }
    }
}

impl From<SendError> for JsonError {
    fn from(error: SendError) -> Self {
        Self::caused_by(JsonErrorKind::Send, error)
    }
}

impl Display for JsonError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl Debug for JsonError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("JsonError"))
            .field("message", &format_args!("{self}"))
            .field("kind", &self.kind)
            .finish_non_exhaustive()
    }
}

impl Error for JsonError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.source.as_deref().map(|source| source as _)
    }
}

/// The parser's message and place. A text of one line has just a column, as the line that
/// matters is the one in the caller's file.
pub(super) fn describe(error: &serde_json::Error, text: &str) -> String {
    let (message, line, column) = (error.to_string(), error.line(), error.column());
    let Some(message) = message.strip_suffix(&format!(" at line {line} column {column}")) else {
        return printable(&message);
    };
    // The parser counts bytes, and an editor counts characters.
    let at_fault = text.split('\n').nth(line.saturating_sub(1)).unwrap_or_default();
    let column = at_fault.char_indices().take_while(|&(offset, _)| offset < column).count().max(1);
    match text.contains('\n') {
        true => format!("{} at line {line}, column {column}", printable(message)),
        false => format!("{} at column {column}", printable(message)),
    }
}

/// Like `describe`, with the keys that lead to the fault.
pub(super) fn describe_at(path: &Path, error: &serde_json::Error, text: &str) -> String {
    let mut place = String::new();
    for segment in path {
        match segment {
            Segment::Seq { .. } => place.push_str(&segment.to_string()),
            // A key that was refused, which the message names.
            Segment::Unknown => {}
            _ => place.extend([".", &segment.to_string()]),
        }
    }
    match place.strip_prefix('.') {
        Some(place) => format!("`{}`: {}", printable(place), describe(error, text)),
        None => describe(error, text),
    }
}

/// Messages quote the input, which can be huge or hold escapes that a terminal would obey.
fn printable(text: &str) -> String {
    const KEPT_AT_EACH_END: usize = 200;
    let tail_start = text.chars().count().saturating_sub(KEPT_AT_EACH_END);
    let mut shown = String::new();
    for (index, character) in text.chars().enumerate() {
        if (KEPT_AT_EACH_END..tail_start).contains(&index) {
            shown.extend((index == KEPT_AT_EACH_END).then_some('…'));
        } else if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
