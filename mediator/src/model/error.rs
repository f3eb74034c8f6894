//! Why a send failed.

use std::any::Any;
use std::borrow::Cow;
use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};
use std::panic::Location;

/// Any error. Callbacks return it, so that `?` just works.
pub type BoxError = Box<dyn Error + Send + Sync + 'static>;

/// A send that was cancelled, or a failure during one.
pub struct SendError(Box<Details>);

struct Details {
    cause: Cause,
    event: &'static str,
    stage: Option<Stage>,
    location: Option<&'static Location<'static>>,
    written: bool,
    /// The sender gets this failure as a panic, so nobody else needs to be told.
    told: bool,
    others: Vec<SendError>,
    /// How many more there were than `others` keeps.
    omitted: usize,
}

pub(crate) enum Cause {
    Cancelled(Cow<'static, str>),
    Failed(BoxError),
    Panicked(Cow<'static, str>),
    ChainTooDeep(usize),
    ChainTooLong(usize),
    TooManyListeners(usize),
    InvalidEdit(BoxError),
    UnknownRecipient(Box<str>),
    NeedsAsync,
    #[cfg(feature = "async")]
    Lagged(u64),
    #[cfg(feature = "async")]
    Abandoned(u64),
}

/// The sort of failure that a [`SendError`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A middleware or an async check cancelled the send.
    Cancelled,
    /// A callback returned an error, which is the `source()`.
    Failed,
    /// A callback panicked.
    Panicked,
    /// A chain of sends went past a limit.
    EndlessChain,
    /// An event has more listeners than [`Builder::max_listeners`](crate::Builder::max_listeners).
    TooManyListeners,
    /// A nested change is impossible. The `source()` is an [`EditError`](crate::EditError).
    InvalidEdit,
    /// No colleague has the name that the event was sent to.
    UnknownRecipient,
    /// The event has an async check, so only `send_async` can send it.
    NeedsAsync,
    /// An async listener fell behind, and lost events. `missed()` counts them.
    Lagged,
    /// The executor dropped an async listener's task, with the events that `missed()` counts.
    Abandoned,
}

/// Where a failure happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Before any callback ran.
    Send,
    /// In an async check.
    Check,
    /// In the declared modifier, or the caller's.
    Modifier,
    /// In a middleware.
    Middleware,
    /// When the changes were about to be written.
    Commit,
    /// In a wrapper added with `around`.
    Around,
    /// In a listener.
    Listener,
    /// While a listener was being added.
    Subscribe,
    /// In the `Drop` of an event, an old value or a callback.
    Cleanup,
}

impl SendError {
    /// The sort of failure.
    pub fn kind(&self) -> ErrorKind {
        match self.0.cause {
            Cause::Cancelled(_) => ErrorKind::Cancelled,
            Cause::Failed(_) => ErrorKind::Failed,
            Cause::Panicked(_) => ErrorKind::Panicked,
            Cause::ChainTooDeep(_) | Cause::ChainTooLong(_) => ErrorKind::EndlessChain,
            Cause::TooManyListeners(_) => ErrorKind::TooManyListeners,
            Cause::InvalidEdit(_) => ErrorKind::InvalidEdit,
            Cause::UnknownRecipient(_) => ErrorKind::UnknownRecipient,
            Cause::NeedsAsync => ErrorKind::NeedsAsync,
            #[cfg(feature = "async")]
            Cause::Lagged(_) => ErrorKind::Lagged,
            #[cfg(feature = "async")]
            Cause::Abandoned(_) => ErrorKind::Abandoned,
        }
    }

    /// Whether a middleware or an async check cancelled the send.
    pub fn is_cancelled(&self) -> bool {
        self.reason().is_some()
    }

    /// The reason given to [`Flow::cancel`](crate::Flow::cancel).
    pub fn reason(&self) -> Option<&str> {
        match &self.0.cause {
            Cause::Cancelled(reason) => Some(reason),
            _ => None,
        }
    }

    /// How many events an async listener lost, if that is the failure.
    #[cfg(feature = "async")]
    pub fn missed(&self) -> Option<u64> {
        match self.0.cause {
            Cause::Lagged(count) | Cause::Abandoned(count) => Some(count),
            _ => None,
        }
    }

    /// Whether the changes were written: those of the send that returned this error or, in the
    /// `on_error` hook, those of the send that failed. If so, sending again would write them twice.
    pub fn is_written(&self) -> bool {
        self.0.written
    }

    /// The name of the event at fault, which may be one that a listener queued. It is empty if
    /// the failure belongs to no event.
    pub fn event(&self) -> &'static str {
        self.0.event
    }

    /// Where the failure happened.
    pub fn stage(&self) -> Stage {
        self.0.stage.unwrap_or(Stage::Send)
    }

    /// Where the callback at fault was registered or declared.
    pub fn location(&self) -> Option<&'static Location<'static>> {
        self.0.location
    }

    /// Further failures that no `on_error` hook took. About a hundred are kept; the message
    /// counts them all.
    pub fn others(&self) -> &[SendError] {
        &self.0.others
    }
}

impl SendError {
    #[cold]
    #[inline(never)]
    pub(crate) fn new(cause: Cause) -> Self {
        Self(Box::new(Details {
            cause,
            event: "",
            stage: None,
            location: None,
            written: false,
            told: false,
            others: Vec::new(),
            omitted: 0,
        }))
    }

    #[cold]
    pub(crate) fn failed(error: BoxError) -> Self {
        Self::new(Cause::Failed(error))
    }

    pub(crate) fn from_panic(panic: &(dyn Any + Send)) -> Self {
        let message = match (panic.downcast_ref::<&str>(), panic.downcast_ref::<String>()) {
            (Some(&text), _) => Cow::Borrowed(text),
            (_, Some(text)) => Cow::Owned(text.clone()),
            _ => Cow::Borrowed("(no message)"),
        };
        Self::new(Cause::Panicked(message))
    }

    pub(crate) fn cause(&self) -> &Cause {
        &self.0.cause
    }

    /// The innermost caller knows best, so only the first call counts.
    pub(crate) fn at(mut self, event: &'static str, stage: Stage) -> Self {
        if self.0.stage.is_none() {
            (self.0.event, self.0.stage) = (event, Some(stage));
        }
        self
    }

    /// Only the first call counts.
    pub(crate) fn registered(mut self, location: &'static Location<'static>) -> Self {
        self.0.location.get_or_insert(location);
        self
    }

    pub(crate) fn written(mut self, written: bool) -> Self {
        self.0.written = written;
        self
    }

    pub(crate) fn already_told(mut self) -> Self {
        self.0.told = true;
        self
    }

    pub(crate) fn is_told(&self) -> bool {
        self.0.told
    }

    pub(crate) fn take_others(&mut self) -> Vec<SendError> {
        std::mem::take(&mut self.0.others)
    }

    /// Adds `other`, and those attached to it, to one flat list of at most `limit`.
    pub(crate) fn attach(&mut self, mut other: SendError, limit: usize) {
        self.0.omitted += std::mem::take(&mut other.0.omitted);
        let attached = other.take_others();
        match self.0.others.len() < limit {
            true => self.0.others.push(other),
            false => self.0.omitted += 1,
        }
        for error in attached {
            self.attach(error, limit);
        }
    }

    fn culprit(&self) -> &'static str {
        match self.stage() {
            Stage::Send => "the send",
            Stage::Check => "a check",
            Stage::Modifier => "a modifier",
            Stage::Middleware => "a middleware",
            Stage::Commit => "the commit",
            Stage::Around => "a wrapper",
            Stage::Listener => "a listener",
            Stage::Subscribe => "a subscription",
            Stage::Cleanup => "a destructor",
        }
    }

    fn describe_cause(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let culprit = self.culprit();
        match &self.0.cause {
            Cause::Cancelled(reason) => write!(formatter, "cancelled: {reason}"),
            Cause::Failed(error) => write!(formatter, "{culprit} failed: {error}"),
            Cause::Panicked(message) => write!(formatter, "{culprit} panicked: {message}"),
            Cause::ChainTooDeep(limit) => write!(
                formatter,
                "stopped an endless chain of sends at a depth of {limit} (`max_chain_depth`)"
            ),
            Cause::ChainTooLong(limit) => write!(
                formatter,
                "stopped an endless chain after {limit} sends (`max_chain_sends`)"
            ),
            Cause::TooManyListeners(limit) => {
                write!(formatter, "more than {limit} listeners, a likely leak (`max_listeners`)")
            }
            Cause::InvalidEdit(error) => Display::fmt(error, formatter),
            Cause::UnknownRecipient(name) => write!(formatter, "no colleague is named \"{name}\""),
            Cause::NeedsAsync => formatter.write_str("it has an async check; use `send_async`"),
            #[cfg(feature = "async")]
            Cause::Lagged(count) => write!(
                formatter,
                "an async listener fell behind and missed {count} of its events (`buffer`)"
            ),
            #[cfg(feature = "async")]
            Cause::Abandoned(count) => write!(
                formatter,
                "the executor dropped an async listener's task with {count} of its events unfinished"
            ),
        }
    }
}

impl Display for SendError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        if !self.0.event.is_empty() {
            write!(formatter, "event \"{}\": ", self.0.event)?;
        }
        self.describe_cause(formatter)?;
        // A cancel's reason is often shown to people who have no use for a source file.
        if let Some(location) = self.0.location.filter(|_| !self.is_cancelled()) {
            write!(formatter, " (registered at {location})")?;
        }
        match self.0.others.len() + self.0.omitted {
            0 => Ok(()),
            1 => formatter.write_str("; and 1 more failure"),
            count => write!(formatter, "; and {count} more failures"),
        }
    }
}

impl Debug for SendError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("SendError"))
            .field("message", &format_args!("{self}"))
            .field("kind", &self.kind())
            .field("written", &self.0.written)
            .finish_non_exhaustive()
    }
}

impl Error for SendError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        match &self.0.cause {
            Cause::Failed(error) | Cause::InvalidEdit(error) => Some(&**error),
            _ => None,
        }
    }
}
