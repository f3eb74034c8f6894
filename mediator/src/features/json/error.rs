//! Why JSON input was refused.

use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};

use crate::model::error::{BoxError, SendError};

/// JSON input that could not be read, or whose send failed. Its message alone names the cause.
pub struct JsonError {
    kind: JsonErrorKind,
    message: Box<str>,
    cause: Option<BoxError>,
}

/// The sort of failure that a [`JsonError`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum JsonErrorKind {
    /// The reader failed. [`JsonError::get_ref`] is an [`io::Error`](std::io::Error).
    Io,
    /// The input is past the size limit.
    TooLarge,
    /// Arrays and objects are nested more than 127 deep.
    TooDeep,
    /// The input is not UTF-8.
    Encoding,
    /// The input is not JSON.
    Syntax,
    /// The JSON is not an object with an `event` and at most a `payload`.
    NotAnEvent,
    /// No event has that name. [`JsonError::get_ref`] is an [`UnknownEvent`](crate::UnknownEvent).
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
        self.cause.as_ref()?.downcast_ref()
    }

    /// The error that caused this one, as its [`kind`](Self::kind) says. The message shows it, so
    /// `source()` skips it and gives its source.
    pub fn get_ref(&self) -> Option<&(dyn Error + Send + Sync + 'static)> {
        self.cause.as_deref()
    }

    #[cold]
    pub(super) fn new(kind: JsonErrorKind, message: impl Into<Box<str>>) -> Self {
        Self { kind, message: message.into(), cause: None }
    }

    #[cold]
    pub(super) fn caused_by(kind: JsonErrorKind, cause: impl Into<BoxError>) -> Self {
        let cause = cause.into();
        Self { kind, message: cause.to_string().into(), cause: Some(cause) }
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
        // The cause's message is ours already.
        self.cause.as_ref()?.source()
    }
}
