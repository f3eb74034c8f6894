//! Why a request got no answer, and why a handler was refused.

use std::convert::Infallible;
use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};

use crate::model::error::BoxError;

/// Why a request got no response. `E` is the request's own error type.
///
/// A `request` field holds the [name](crate::Request::name) of the request's type.
#[derive(Debug)]
#[non_exhaustive]
pub enum RequestError<E = Infallible> {
    /// The handler's own error.
    Failed(E),
    /// A wrapper refused the request or gave up on it. See [`RequestError::reject`].
    Rejected(BoxError),
    /// The request's type has no handler.
    #[non_exhaustive]
    NoHandler {
        /// The request's name.
        request: &'static str,
    },
    /// The request was cancelled before its handler started.
    #[non_exhaustive]
    Cancelled {
        /// The request's name.
        request: &'static str,
    },
    /// `request_sync` found an async handler. Nothing ran.
    #[non_exhaustive]
    NeedsAsync {
        /// The request's name.
        request: &'static str,
    },
    /// `request_sync` dropped a wrapper that had to wait. The handler may have run.
    #[non_exhaustive]
    WrapperWaited {
        /// The request's name.
        request: &'static str,
    },
    /// A `wrap_all` wrapper put in a request, response or error of another type.
    #[non_exhaustive]
    WrongType {
        /// The request's name.
        request: &'static str,
        /// The type that the request calls for.
        expected: &'static str,
        /// The type that the wrapper gave.
        found: &'static str,
    },
    /// Requests made each other until the stack was about to run out. This one did not start, and
    /// no other will inside the same outermost request.
    #[non_exhaustive]
    TooDeep {
        /// The request's name.
        request: &'static str,
    },
}

impl<E> RequestError<E> {
    /// A wrapper's own error, for when the request's error type has no room for it.
    pub fn reject(error: impl Into<BoxError>) -> Self {
        Self::Rejected(error.into())
    }

    /// Converts into another error type, such as `anyhow::Error`, and hands the handler's error
    /// over whole. With `?` alone, only its text would arrive, and not its causes.
    ///
    /// ```
    /// # use mediator::prelude::*;
    /// let failed = RequestError::Failed(std::fmt::Error);
    /// assert!(failed.into_error::<BoxError>().is::<std::fmt::Error>());
    /// ```
    pub fn into_error<X: From<E> + From<RequestError>>(self) -> X {
        self.split().map_or_else(<X as From<RequestError>>::from, X::from)
    }

    /// The handler's error, or else the same error for a handler of any other type.
    pub(super) fn split<F>(self) -> Result<E, RequestError<F>> {
        Err(match self {
            Self::Failed(error) => return Ok(error),
            Self::Rejected(error) => RequestError::Rejected(error),
            Self::NoHandler { request } => RequestError::NoHandler { request },
            Self::Cancelled { request } => RequestError::Cancelled { request },
            Self::NeedsAsync { request } => RequestError::NeedsAsync { request },
            Self::WrapperWaited { request } => RequestError::WrapperWaited { request },
            Self::WrongType { request, expected, found } => {
                RequestError::WrongType { request, expected, found }
            }
            Self::TooDeep { request } => RequestError::TooDeep { request },
        })
    }
}

impl<E> From<E> for RequestError<E> {
    fn from(error: E) -> Self {
        Self::Failed(error)
    }
}

impl<E: Display> Display for RequestError<E> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(error) => Display::fmt(error, formatter),
            Self::Rejected(error) => write!(formatter, "rejected: {error}"),
            Self::NoHandler { request } => write!(formatter, "request `{request}` has no handler"),
            Self::Cancelled { request } => {
                write!(formatter, "request `{request}` was cancelled before its handler started")
            }
            Self::NeedsAsync { request } => {
                write!(formatter, "request `{request}` has an async handler; await `request`")
            }
            Self::WrapperWaited { request } => write!(
                formatter,
                "a wrapper of request `{request}` had to wait, which `request_sync` cannot; await `request`"
            ),
            Self::WrongType { request, expected, found } => write!(
                formatter,
                "a wrapper of request `{request}` gave `{found}` in place of `{expected}`"
            ),
            Self::TooDeep { request } => write!(
                formatter,
                "stopped requests that make each other without end, at `{request}` (`max_request_stack`)"
            ),
        }
    }
}

// Not `E: Error`, which would leave out `String` and `BoxError`. `Display` shows a wrapper's error,
// so the chain goes on with that error's own source.
impl<E: Debug + Display> Error for RequestError<E> {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        match self {
            Self::Rejected(error) => error.source(),
            _ => None,
        }
    }
}

/// A second handler was given for one type of request. The first stays.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HandlerTaken(pub(super) &'static str);

impl HandlerTaken {
    /// The [name](crate::Request::name) of the request's type.
    pub fn request(&self) -> &'static str {
        self.0
    }
}

impl Display for HandlerTaken {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "request `{}` already has a handler; to swap it, use `replace_handler` or `replace_handler_sync`",
            self.0
        )
    }
}

impl Error for HandlerTaken {}
