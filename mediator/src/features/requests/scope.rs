//! What an async handler can see and do.

use std::fmt::{self, Debug, Formatter};
use std::ops::Deref;

use tokio_util::sync::CancellationToken;

use super::call::Call;
use super::declared::DeclaredBy;
use super::token::TokenPtr;
use super::{MaybeSendRequest, Reply};
use crate::core::{Definition, Port, Root, Wiring};

/// The second argument of an async handler or a wrapper. It derefs to the mediator, or to the
/// namespace that the handler was given through.
pub struct RequestScope<M: Port> {
    pub(super) handle: M::Target,
    token: TokenPtr<M::Threading>,
}

impl<M: Definition> RequestScope<M> {
    /// A handle to the mediator. Using this one, and capturing none, avoids a reference cycle.
    pub fn mediator(&self) -> M {
        self.handle.port()
    }
}

impl<M: Port> RequestScope<M> {
    #[inline]
    pub(super) fn new(
        root: Root<M::Threading>,
        path: &M::Path,
        token: TokenPtr<M::Threading>,
    ) -> Self {
        Self { handle: M::Target::at(root, path), token }
    }

    /// Makes a request that is cancelled along with this one.
    pub fn request<R: MaybeSendRequest<M::Threading>>(&self, request: R) -> Reply<M, R> {
        let token = self.cancellation().clone();
        Reply::new(Call::new(self.handle.root(), None), request).cancel_on(token)
    }

    /// [`request`](Self::request) for a declared request. See [`ask`](crate::Mediator::ask).
    pub fn ask<R, Via>(&self, request: R) -> Reply<M, R>
    where
        R: DeclaredBy<M::Definition, Via> + MaybeSendRequest<M::Threading>,
    {
        self.request(request)
    }

    /// Cancelled when the caller cancels the request, or drops its future unfinished.
    /// Cancelling it here affects nested requests, and never the caller's token.
    pub fn cancellation(&self) -> &CancellationToken {
        self.token.get()
    }
}

impl<M: Port> Deref for RequestScope<M> {
    type Target = M::Target;

    fn deref(&self) -> &M::Target {
        &self.handle
    }
}

impl<M: Port> Clone for RequestScope<M> {
    fn clone(&self) -> Self {
        Self::new(self.handle.root(), &self.handle.path(), self.token.clone())
    }
}

impl<M: Port> Debug for RequestScope<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("RequestScope"))
            .field("cancelled", &self.cancellation().is_cancelled())
            .finish_non_exhaustive()
    }
}
