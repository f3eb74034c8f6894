//! Sending, loading and reading, on every handle.

use crate::core::engine::load::Replacement;
use crate::core::extension::modifier::Fallible;
use crate::core::extension::port::Wiring;
use crate::model::error::{BoxError, SendError};
use crate::model::flow::Sent;
use crate::threading::MaybeSend;

on_every_handle!(
    /// Sends an event: runs its modifier and the middlewares, writes the changes, and tells the
    /// listeners.
    ///
    /// Inside one of this mediator's callbacks the send is queued. From another thread it waits
    /// for its turn.
    ///
    /// # Errors
    /// A modifier refused, a middleware cancelled or failed, or the commit did. Nothing was written,
    /// so it is safe to send again. Later failures go to [`on_error`](crate::Builder::on_error).
    ///
    /// # Panics
    /// A callback's panic is passed on, unless the builder said
    /// [`catch_panics`](crate::Builder::catch_panics). The mediator goes on working.
    #[inline]
    pub fn send(&self, event: own!(Event)) -> Result<Sent, SendError> {
        self.submit(event, None, None)
    }

    /// Sends an event with changes, which go on top of those from its declared modifier.
    ///
    /// `modifier` sees the context at the send's turn, so no update is lost. It may be queued,
    /// which is why it must own what it captures.
    ///
    /// # Errors
    /// As for [`send`](Self::send).
    #[inline]
    pub fn send_with<F>(&self, event: own!(Event), modifier: F) -> Result<Sent, SendError>
    where
        F: FnOnce(&own!(Context)) -> own!(Partial) + MaybeSend<own!(Mode)>,
    {
        self.submit(event, Some(&mut Some(modifier)), None)
    }

    /// Like [`send_with`](Self::send_with), for a modifier that may refuse. Its error cancels the
    /// send, and the caller gets it back from [`SendError::refusal`].
    ///
    /// # Errors
    /// As for [`send`](Self::send).
    pub fn try_send_with<F, R>(&self, event: own!(Event), modifier: F) -> Result<Sent, SendError>
    where
        F: FnOnce(&own!(Context)) -> Result<own!(Partial), R> + MaybeSend<own!(Mode)>,
        R: Into<BoxError>,
    {
        self.submit(event, Some(&mut Fallible(Some(modifier))), None)
    }

    /// Replaces the context, as when a document is opened. Its `#[serde(skip)]` fields keep their
    /// values. No modifier, middleware or listener runs; the history is cleared, and the watchers
    /// and inspectors are told.
    ///
    /// # Errors
    /// The journal or the store does not take it, and the context is as it was. Wherever a send
    /// would be queued, as in a callback, it fails with [`ErrorKind::Busy`](crate::ErrorKind::Busy).
    pub fn load(&self, context: own!(Context)) -> Result<(), SendError> {
        self.replace_context(&mut Replacement(Some(context)))
    }

    /// Runs `read` on the context. Any number of threads can read at once; a commit waits for them.
    #[inline]
    pub fn read<R>(&self, read: impl FnOnce(&own!(Context)) -> R) -> R {
        self.read_context(read)
    }

    /// A copy of the context. [`read`](Self::read) looks without copying.
    pub fn context(&self) -> own!(Context)
    where
        own!(Context): Clone,
    {
        self.read(Clone::clone)
    }
);
