//! What an async handler can see and do.

use std::fmt::{self, Debug, Formatter};
use std::ops::Deref;

use tokio_util::sync::CancellationToken;

use super::{MaybeSendRequest, Reply};
use crate::core::definition::Definition;
use crate::core::handle::Mediator;

/// The second argument of an async handler or a wrapper. It derefs to the mediator.
pub struct RequestScope<M: Definition> {
    pub(super) mediator: Mediator<M>,
    pub(super) token: CancellationToken,
}

impl<M: Definition> RequestScope<M> {
    /// A handle to the mediator. Using this one, and capturing none, avoids a reference cycle.
    pub fn mediator(&self) -> M {
        self.mediator.mediator()
    }

    /// Makes a request that is cancelled along with this one.
    pub fn request<R: MaybeSendRequest<M::Threading>>(&self, request: R) -> Reply<M, R> {
        self.mediator.request(request).cancel_on(self.token.clone())
    }

    /// Cancelled when the caller cancels the request, or drops its future unfinished.
    /// Cancelling it here affects nested requests, and never the caller's token.
    pub fn cancellation(&self) -> &CancellationToken {
        &self.token
    }
}

impl<M: Definition> Deref for RequestScope<M> {
    type Target = Mediator<M>;

    fn deref(&self) -> &Mediator<M> {
        &self.mediator
    }
}

impl<M: Definition> Clone for RequestScope<M> {
    fn clone(&self) -> Self {
        Self { mediator: self.mediator.share(), token: self.token.clone() }
    }
}

impl<M: Definition> Debug for RequestScope<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("RequestScope"))
            .field("cancelled", &self.token.is_cancelled())
            .finish_non_exhaustive()
    }
}
