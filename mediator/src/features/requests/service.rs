//! A type of request as a `tower::Service`.

use std::fmt::{self, Debug, Formatter};
use std::marker::PhantomData;
use std::task::{Context, Poll};

use tower_service::Service;

use super::{MaybeSendRequest, Reply, Request, RequestError};
use crate::core::definition::Definition;
use crate::core::handle::Mediator;

impl<M: Definition> Mediator<M> {
    /// Requests of type `R` as a `tower::Service`, for tower's layers to wrap.
    pub fn service<R: MaybeSendRequest<M::Threading>>(&self) -> RequestService<M, R> {
        RequestService { mediator: self.share(), request: PhantomData }
    }
}

/// A service that is always ready, and whose `call` is [`Mediator::request`].
/// It keeps the mediator alive.
pub struct RequestService<M: Definition, R> {
    mediator: Mediator<M>,
    request: PhantomData<fn(R)>,
}

impl<M: Definition, R: MaybeSendRequest<M::Threading>> Service<R> for RequestService<M, R> {
    type Response = R::Response;
    type Error = RequestError<R::Error>;
    type Future = Reply<M, R>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: R) -> Reply<M, R> {
        self.mediator.request(request)
    }
}

impl<M: Definition, R> Clone for RequestService<M, R> {
    fn clone(&self) -> Self {
        Self { mediator: self.mediator.share(), request: PhantomData }
    }
}

impl<M: Definition, R: Request> Debug for RequestService<M, R> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("RequestService").field(&R::name()).finish()
    }
}
