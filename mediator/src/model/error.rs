//! Why a send failed.

use std::any::Any;
use std::borrow::Cow;
use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};
use std::panic::Location;
use std::sync::Arc;

use crate::threading::catch;

/// Any error. Callbacks return it, so that `?` just works.
pub type BoxError = Box<dyn Error + Send + Sync + 'static>;

/// A send that was cancelled, or a failure during one.
///
/// When a send returns it, that send's own changes were not written.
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

type SharedError = Arc<BoxError>;

#[derive(Clone)]
pub(crate) enum Cause {
    /// The reason, and the error that it is the text of.
    Cancelled(Cow<'static, str>, Option<SharedError>),
    Failed(SharedError),
    Panicked(Cow<'static, str>),
    InvalidEdit(SharedError),
    /// A fixed text. A `{}` in it stands for the number.
    Stated(ErrorKind, &'static str, u64),
    /// A text that names something of the user's.
    Described(ErrorKind, String),
}

/// The sort of failure that a [`SendError`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A modifier, a middleware or an async check cancelled or refused the send.
    Cancelled,
    /// A callback returned an error, which [`SendError::get_ref`] gives.
    Failed,
    /// A callback panicked.
    Panicked,
    /// A chain of sends went past a limit.
    EndlessChain,
    /// An event has more listeners than [`Builder::max_listeners`](crate::Builder::max_listeners).
    TooManyListeners,
    /// A nested change is impossible. [`SendError::get_ref`] gives the [`EditError`](crate::EditError).
    InvalidEdit,
    /// No colleague has the name that the event was sent to.
    UnknownRecipient,
    /// The event has an async check, so only `send_async` can send it.
    NeedsAsync,
    /// A lossy async listener fell behind, and lost events. `missed()` counts them.
    Lagged,
    /// The executor dropped an async listener's task, with the events that `missed()` counts.
    Abandoned,
    /// The call cannot be queued, and the mediator is in the middle of a send or a read.
    Busy,
    /// The buffer of an async listener is full.
    Overloaded,
    /// The current [`Meta`](crate::Meta) is larger than its limit.
    MetaTooLarge,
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
    /// In what a store does outside any send, such as an outbox.
    Store,
    /// In an inspector.
    Inspector,
}

impl SendError {
    /// The sort of failure.
    pub fn kind(&self) -> ErrorKind {
        match self.0.cause {
            Cause::Cancelled(..) => ErrorKind::Cancelled,
            Cause::Failed(_) => ErrorKind::Failed,
            Cause::Panicked(_) => ErrorKind::Panicked,
            Cause::InvalidEdit(_) => ErrorKind::InvalidEdit,
            Cause::Stated(kind, ..) | Cause::Described(kind, _) => kind,
        }
    }

    /// Whether a modifier, a middleware or an async check cancelled or refused the send.
    pub fn is_cancelled(&self) -> bool {
        self.reason().is_some()
    }

    /// The reason given to [`Flow::cancel`](crate::Flow::cancel), or the text of a refusal.
    pub fn reason(&self) -> Option<&str> {
        match &self.0.cause {
            Cause::Cancelled(reason, _) => Some(reason),
            _ => None,
        }
    }

    /// The error that the send was [refused](crate::Flow::refuse) with, if it is an `E`.
    pub fn refusal<E: Error + 'static>(&self) -> Option<&E> {
        match &self.0.cause {
            Cause::Cancelled(_, error) => error.as_ref()?.downcast_ref(),
            _ => None,
        }
    }

    /// The error that a callback or a store failed with. The message shows it, so `source()`
    /// skips it and gives its source, as that of an `io::Error` does.
    pub fn get_ref(&self) -> Option<&(dyn Error + Send + Sync + 'static)> {
        match &self.0.cause {
            Cause::Failed(error) | Cause::InvalidEdit(error) => Some(&***error),
            _ => None,
        }
    }

    /// How many events an async listener lost, if that is the failure.
    pub fn missed(&self) -> Option<u64> {
        match self.0.cause {
            Cause::Stated(ErrorKind::Lagged | ErrorKind::Abandoned, _, count) => Some(count),
            _ => None,
        }
    }

    /// For the `on_error` hook: whether the failure came after its send's changes were written, as
    /// a listener's does.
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

    /// Further failures, where one call stands for several: a wrapper's `next.run()`, or `idle`.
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
        Self::new(Cause::Failed(error.into()))
    }

    #[cold]
    pub(crate) fn refused(error: BoxError) -> Self {
        Self::new(Cause::Cancelled(error.to_string().into(), Some(error.into())))
    }

    #[cold]
    pub(crate) fn invalid_edit(error: impl Into<BoxError>) -> Self {
        Self::new(Cause::InvalidEdit(error.into().into()))
    }

    #[cold]
    pub(crate) fn stated(kind: ErrorKind, text: &'static str) -> Self {
        Self::counted(kind, text, 0)
    }

    /// `text` has a `{}` for the number.
    #[cold]
    pub(crate) fn counted(kind: ErrorKind, text: &'static str, number: u64) -> Self {
        Self::new(Cause::Stated(kind, text, number))
    }

    #[cold]
    pub(crate) fn cancelled(reason: &'static str) -> Self {
        Self::new(Cause::Cancelled(reason.into(), None))
    }

    #[cold]
    pub(crate) fn busy() -> Self {
        let text = "this cannot wait in the queue, and the mediator is busy; from a callback, use `send_all`";
        Self::stated(ErrorKind::Busy, text)
    }

    /// A panic is passed on to the caller, unless its thread is unwinding already. This stands for it then.
    #[cold]
    pub(crate) fn lost_panic() -> Self {
        Self::stated(ErrorKind::Panicked, "a transaction panicked")
    }

    /// The same failure, without the others, for a second receiver.
    pub(crate) fn duplicate(&self) -> Self {
        let cause = self.0.cause.clone();
        Self(Box::new(Details { cause, others: Vec::new(), omitted: 0, ..*self.0 }))
    }

    pub(crate) fn from_panic(panic: &(dyn Any + Send)) -> Self {
        let message = match (panic.downcast_ref::<&str>(), panic.downcast_ref::<String>()) {
            (Some(&text), _) => Cow::Borrowed(text),
            (_, Some(text)) => Cow::Owned(text.clone()),
            _ => Cow::Borrowed("(no message)"),
        };
        Self::new(Cause::Panicked(message))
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

    /// Keeps the first failure in `failures`, with up to `limit` later ones attached.
    pub(crate) fn add_to(self, failures: &mut Option<Self>, limit: usize) {
        match failures {
            Some(first) => first.attach(self, limit),
            None => *failures = Some(self),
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
            Stage::Store => "the store",
            Stage::Inspector => "an inspector",
        }
    }

    fn describe_cause(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let culprit = self.culprit();
        match &self.0.cause {
            Cause::Cancelled(reason, _) => write!(formatter, "cancelled: {reason}"),
            Cause::Failed(error) => write!(formatter, "{culprit} failed: {error}"),
            Cause::Panicked(message) => write!(formatter, "{culprit} panicked: {message}"),
            Cause::InvalidEdit(error) => Display::fmt(error, formatter),
            Cause::Stated(_, text, number) => match text.split_once("{}") {
                Some((before, after)) => write!(formatter, "{before}{number}{after}"),
                None => formatter.write_str(text),
            },
            Cause::Described(_, text) => formatter.write_str(text),
        }
    }
}

impl Display for SendError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        if !self.0.event.is_empty() {
            write!(formatter, "event \"{}\": ", self.0.event)?;
        }
        self.describe_cause(formatter)?;
        // A cancel's reason is often shown to people who have no use for a source file. A recorder
        // needs no place, as there is only one.
        let has_place: bool = !self.is_cancelled() && self.stage() != Stage::Commit;
        if let Some(location) = self.0.location.filter(|_| has_place) {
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
        self.get_ref()?.source()
    }
}

/// What becomes of a failure when there is no `on_error` hook. It never panics.
#[cold]
pub(crate) fn print(error: &SendError) {
    // A page has no standard error, so without the console it is spared the code for the text.
    if cfg!(all(target_family = "wasm", target_os = "unknown", not(feature = "wasm"))) {
        return;
    }
    drop(catch(|| {
        // The text may come from outside, and must not pass for a further line of the log.
        let text: String = error.to_string();
        let one_line = text.chars().map(|it| if it.is_control() { ' ' } else { it });
        print_line("mediator: ".chars().chain(one_line).collect());
    }));
}

#[cfg(all(feature = "wasm", target_family = "wasm", target_os = "unknown"))]
fn print_line(line: String) {
    web_sys::console::error_1(&line.into());
}

#[cfg(not(all(feature = "wasm", target_family = "wasm", target_os = "unknown")))]
fn print_line(line: String) {
    // `eprintln!` panics if standard error is closed.
    _ = std::io::Write::write_all(&mut std::io::stderr(), (line + "\n").as_bytes());
}
