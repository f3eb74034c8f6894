//! Why JSON input was refused.

use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};

use crate::model::error::{BoxError, SendError};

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
        match self.send_error() {
            // Its message is ours already.
            Some(error) => error.source(),
            None => self.source.as_deref().map(|source| source as _),
        }
    }
}
