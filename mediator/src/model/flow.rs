//! What a middleware decides, and what became of a send.

use std::borrow::Cow;

use crate::model::error::{BoxError, Cause, SendError};

/// A middleware's verdict on a send.
#[derive(Debug)]
#[must_use = "a middleware must return its verdict"]
#[non_exhaustive]
pub enum Flow {
    /// Go on to the next middleware, and then to the commit.
    Continue,
    /// End the send. See [`Flow::cancel`].
    #[non_exhaustive]
    Cancel {
        /// What the caller is told.
        reason: Cow<'static, str>,
        /// The error given to [`Flow::refuse`].
        refusal: Option<BoxError>,
    },
    /// The middleware broke. See [`Flow::fail`].
    #[non_exhaustive]
    Fail {
        /// The cause.
        error: BoxError,
    },
}

impl Flow {
    /// Refuses the send: nothing is written, no listener runs, and the caller gets the reason.
    pub fn cancel(reason: impl Into<Cow<'static, str>>) -> Self {
        Self::Cancel { reason: reason.into(), refusal: None }
    }

    /// Cancels with an error, whose text is the reason. The caller gets it back from
    /// [`SendError::refusal`].
    pub fn refuse(error: impl Into<BoxError>) -> Self {
        let error = error.into();
        Self::Cancel { reason: error.to_string().into(), refusal: Some(error) }
    }

    /// Says that the middleware could not do its job. That ends the send too, unless the builder's
    /// [`middleware_policy`](crate::Builder::middleware_policy) says to go on.
    pub fn fail(error: impl Into<BoxError>) -> Self {
        Self::Fail { error: error.into() }
    }

    #[inline]
    pub(crate) fn into_result(self) -> Result<(), SendError> {
        match self {
            Self::Continue => Ok(()),
            Self::Cancel { reason, refusal } => Err(cancelled(reason, refusal)),
            Self::Fail { error } => Err(SendError::failed(error)),
        }
    }
}

#[cold]
#[inline(never)]
fn cancelled(reason: Cow<'static, str>, refusal: Option<BoxError>) -> SendError {
    SendError::new(Cause::Cancelled(reason, refusal.map(Into::into)))
}

/// What became of a send.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sent {
    /// The changes are written, and the listeners have run.
    Delivered,
    /// The mediator was busy, and will run the send at its turn.
    Queued,
    /// The send could not be queued, and the `on_error` hook is told why: it was part of an endless
    /// chain, or its event has to be sent the async way.
    /// Only [`Scope::send`](crate::Scope::send) and its like return this; a handle returns the error.
    Refused,
}
