//! Requests, each answered by one handler.

#[cfg(feature = "async")]
mod any;
#[cfg(feature = "async")]
mod call;
mod declared;
mod depth;
mod error;
mod register;
#[cfg(feature = "async")]
mod reply;
#[cfg(feature = "async")]
mod scope;
#[cfg(feature = "tower")]
mod service;
pub(crate) mod support;
mod synchronous;
mod table;
#[cfg(feature = "async")]
mod token;
#[cfg(feature = "async")]
mod wrap;

use std::any::type_name;
use std::fmt::Debug;

pub use error::{HandlerTaken, RequestError};
#[cfg(feature = "tower")]
pub use service::RequestService;
pub use typed_mediator_macros::Request;
#[cfg(feature = "async")]
pub use {
    any::{AnyError, AnyRequest, AnyResponse},
    reply::Reply,
    scope::RequestScope,
    tokio_util::sync::CancellationToken,
    wrap::NextHandler,
};

use crate::threading::{MaybeSend, Threading};

/// A message that exactly one handler answers. Derive it.
///
/// ```
/// use mediator::prelude::*;
///
/// #[derive(Request)]
/// #[request(response = usize)]
/// struct Length(String);
///
/// #[mediator_events]
/// enum AppEvent { Started }
///
/// let app = AppMediator::new(());
/// app.handle_sync(|Length(text), _| Ok(text.len()))?;
/// assert_eq!(app.request_sync(Length("four".into()))?, 4);
/// # Ok::<(), BoxError>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a request",
    label = "needs `#[derive(Request)]`",
    note = "put `#[derive(Request)]` and `#[request(response = Type)]` on the type"
)]
pub trait Request: Sized + 'static {
    /// What the handler answers with.
    type Response: 'static;
    /// How the handler can fail.
    type Error: Debug + 'static;

    /// The error for declaring it twice. Its text also tells this type from others, where a
    /// constant can.
    #[doc(hidden)]
    const DECLARED_TWICE: &'static str = "";

    /// What errors and wrappers call this type of request.
    fn name() -> &'static str {
        type_name::<Self>()
    }

    /// A copy, for a wrapper that retries requests of any type. The derive gives one if the type
    /// is `Clone`.
    fn try_clone(&self) -> Option<Self> {
        None
    }
}

/// A [`Request`] that is [`MaybeSend`], as its response and its error are.
///
/// It is implemented for every such type; name it to write code that is generic over requests.
pub trait MaybeSendRequest<T: Threading>:
    Request<Response: MaybeSend<T>, Error: MaybeSend<T>> + MaybeSend<T>
{
}

impl<T: Threading, R> MaybeSendRequest<T> for R where
    R: Request<Response: MaybeSend<T>, Error: MaybeSend<T>> + MaybeSend<T>
{
}

/// What a handler gives.
type Handled<R> = Result<<R as Request>::Response, <R as Request>::Error>;
/// What a caller or a wrapper gets.
type Outcome<R> = Result<<R as Request>::Response, RequestError<<R as Request>::Error>>;
