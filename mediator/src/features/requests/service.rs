//! A type of request as a `tower::Service`.

use std::fmt::{self, Debug, Formatter};
use std::marker::PhantomData;
use std::task::{Context, Poll};

use tower_service::Service;

use super::call::Call;
use super::{MaybeSendRequest, Reply, Request, RequestError};
use crate::core::{Port, Root, Wiring};

on_every_handle!(
    /// Requests of type `R` as a `tower::Service`, for tower's layers to wrap.
    pub fn service<R: MaybeSendRequest<own!(Mode)>>(&self) -> RequestService<own!(Port), R> {
        RequestService { root: self.root(), request: PhantomData }
    }
);

/// A service that is always ready, and whose `call` is [`request`](crate::Mediator::request).
/// It keeps the mediator alive.
pub struct RequestService<M: Port, R> {
    root: Root<M::Threading>,
    request: PhantomData<fn(R)>,
}

impl<M: Port, R: MaybeSendRequest<M::Threading>> Service<R> for RequestService<M, R> {
    type Response = R::Response;
    type Error = RequestError<R::Error>;
    type Future = Reply<M, R>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: R) -> Reply<M, R> {
        Reply::new(Call::new(self.root.clone(), None), request)
    }
}

impl<M: Port, R> Clone for RequestService<M, R> {
    fn clone(&self) -> Self {
        Self { root: self.root.clone(), request: PhantomData }
    }
}

impl<M: Port, R: Request> Debug for RequestService<M, R> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("RequestService").field(&R::name()).finish()
    }
}
