//! Why a store or a replica failed.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use mediator::{BoxError, Definition, Mediator, SendError, Stage, hooks};

pub(crate) type Result<T, E = StoreError> = std::result::Result<T, E>;

/// A failure of a store, a replica or an outbox.
#[derive(Clone, Debug)]
pub struct StoreError {
    kind: StoreErrorKind,
    message: String,
    source: Option<Arc<dyn Error + Send + Sync>>,
}

/// The sort of failure that a [`StoreError`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StoreErrorKind {
    /// The builder, an option, a name, a URL or a login cannot be used.
    Setup,
    /// The file is open as a store already, in this process or another.
    InUse,
    /// The file is something else.
    NotAStore,
    /// The stored data is not as it was written.
    Damaged,
    /// The data is another app's.
    OtherApp,
    /// A later release of the app or of this crate wrote the data.
    Newer,
    /// The stored context or an event does not fit this program's types.
    Unreadable,
    /// The context holds something that JSON cannot, or would not read back.
    Unwritable,
    /// A migration is missing or failed.
    Migration,
    /// The disk or the database failed, or did not answer in time. A send was not applied.
    Unavailable,
    /// The connection or the disk failed at the commit, and the send may or may not have been applied.
    OutcomeUnknown,
    /// Too many sends wait on this replica.
    Overloaded,
    /// A send's entry is past the limit.
    TooLarge,
    /// The database has lost entries that this replica had applied.
    Rewound,
    /// A replica or a feed fell behind the trimmed log. A replica's context is right, but its
    /// listeners missed events.
    Missed,
    /// An outbox's handler failed. [`get_ref`](StoreError::get_ref) gives its error.
    Handler,
    /// An outbox could not use the disk or the database, or its worker lost it. It will try again.
    Delayed,
    /// The store was closed.
    Closed,
    /// The context has been imported into another database, or an import of it has begun.
    Moved,
    /// Another tab saved first, so this one dropped its unsaved sends.
    Conflict,
}

impl StoreError {
    /// The sort of failure.
    pub fn kind(&self) -> StoreErrorKind {
        self.kind
    }

    /// The store's part in a send's error, or in one that the `on_error` hook was given.
    pub fn of(error: &SendError) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }

    /// The error that caused this one, such as a handler's. This one's text includes it, so
    /// `source()` gives what caused that in turn.
    pub fn get_ref(&self) -> Option<&(dyn Error + Send + Sync + 'static)> {
        self.source.as_deref()
    }

    /// Whether the context stopped because somebody asked for that.
    pub(crate) fn is_deliberate(&self) -> bool {
        matches!(self.kind, StoreErrorKind::Closed | StoreErrorKind::Moved)
    }

    pub(crate) fn advising(mut self, advice: &str) -> Self {
        self.message = format!("{}; {advice}", self.message);
        self
    }

    pub(crate) fn is_passing(&self) -> bool {
        self.kind == StoreErrorKind::Unavailable
    }

    pub(crate) fn about(mut self, subject: impl Display) -> Self {
        self.message = format!("{subject}: {}", self.message);
        self
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn with_source(self, source: impl Error + Send + Sync + 'static) -> Self {
        Self { source: Some(Arc::new(source)), ..self }
    }

    pub(crate) fn in_send(self, event: &'static str) -> SendError {
        hooks::failure(event, Stage::Commit, Box::new(self))
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn with_message(self, message: String) -> Self {
        Self { message, ..self }
    }

    pub(crate) fn with_kind(self, kind: StoreErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// Passes on a failure that is no send's.
    pub(crate) fn report<M: Definition>(self, mediator: &Mediator<M>, event: &'static str) {
        hooks::report(mediator, hooks::failure(event, Stage::Store, Box::new(self)));
    }
}

impl StoreErrorKind {
    pub(crate) fn saying(self, message: impl Into<String>) -> StoreError {
        StoreError { kind: self, message: message.into(), source: None }
    }

    pub(crate) fn caused_by(self, what: impl Display, source: impl Into<BoxError>) -> StoreError {
        let source = source.into();
        StoreError { kind: self, message: format!("{what}: {source}"), source: Some(source.into()) }
    }
}

/// Whether a name or a path looks like an address, with which it is easily swapped.
pub(crate) fn is_address(text: &str) -> bool {
    let has_password = text.split_ascii_whitespace().collect::<String>().contains("password=");
    text.contains("://") || has_password
}

/// A name in quotes, unless that could show a password.
pub(crate) fn shown(name: &str) -> String {
    if is_address(name) { "(what looks like an address)".to_owned() } else { format!("{name:?}") }
}

impl Display for StoreError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl Error for StoreError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.source.as_deref()?.source()
    }
}
