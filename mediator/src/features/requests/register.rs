//! Giving a type of request its handler.

use std::any::TypeId;
use std::mem::needs_drop;

use super::synchronous::HandleSync;
use super::table::ErasedHandler;
use super::{Handled, HandlerTaken, MaybeSendRequest, Request};
use crate::core::{Builder, Definition, Mediator, Port, Wiring};
use crate::threading::{Handler, MaybeSync, Threading};
#[cfg(feature = "async")]
use {
    super::{RequestScope, call::HandleAsync},
    crate::features::asynchronous::MaybeSendFuture,
    std::convert::identity,
};

on_every_handle!(
    /// Makes `handler` answer requests of type `R`, for [`request_sync`](Self::request_sync) and
    /// for `request` alike. Its second argument is this handle.
    ///
    /// It runs on the caller's thread with no lock held, so several threads may run it at once.
    ///
    /// # Errors
    /// `R` has a handler already.
    pub fn handle_sync<R, F>(&self, handler: F) -> Result<(), HandlerTaken>
    where
        R: MaybeSendRequest<own!(Mode)>,
        F: Fn(R, &Self) -> Result<R::Response, R::Error> + MaybeSync<own!(Mode)>,
    {
        erase_sync::<own!(Port), R, F>(&self.path(), handler).add(self.slots())
    }

    /// Like [`handle_sync`](Self::handle_sync), in place of any handler that `R` has. Returns
    /// whether it had one. Requests in flight finish with the old handler, which is then dropped.
    pub fn replace_handler_sync<R, F>(&self, handler: F) -> bool
    where
        R: MaybeSendRequest<own!(Mode)>,
        F: Fn(R, &Self) -> Result<R::Response, R::Error> + MaybeSync<own!(Mode)>,
    {
        erase_sync::<own!(Port), R, F>(&self.path(), handler).replace(self.slots())
    }

    /// Makes `handler` answer requests of type `R`. Its futures run concurrently, each in the task
    /// that awaits the [`request`](Self::request).
    ///
    /// # Errors
    /// `R` has a handler already.
    #[cfg(feature = "async")]
    pub fn handle<R, F, Fut>(&self, handler: F) -> Result<(), HandlerTaken>
    where
        R: MaybeSendRequest<own!(Mode)>,
        F: Fn(R, RequestScope<own!(Port)>) -> Fut + MaybeSync<own!(Mode)>,
        Fut: MaybeSendFuture<own!(Mode), Output = Result<R::Response, R::Error>>,
    {
        erase_async::<own!(Port), R, _, F, Fut>(&self.path(), handler, identity).add(self.slots())
    }

    /// Like [`replace_handler_sync`](Self::replace_handler_sync), for an async handler.
    #[cfg(feature = "async")]
    pub fn replace_handler<R, F, Fut>(&self, handler: F) -> bool
    where
        R: MaybeSendRequest<own!(Mode)>,
        F: Fn(R, RequestScope<own!(Port)>) -> Fut + MaybeSync<own!(Mode)>,
        Fut: MaybeSendFuture<own!(Mode), Output = Result<R::Response, R::Error>>,
    {
        erase_async::<own!(Port), R, _, F, Fut>(&self.path(), handler, identity)
            .replace(self.slots())
    }
);

impl<M: Definition> Builder<M> {
    /// As [`Mediator::handle_sync`].
    ///
    /// # Errors
    /// `R` has a handler already.
    pub fn handle_sync<R, F>(self, handler: F) -> Result<Self, HandlerTaken>
    where
        R: MaybeSendRequest<M::Threading>,
        F: Fn(R, &Mediator<M>) -> Result<R::Response, R::Error> + MaybeSync<M::Threading>,
    {
        erase_sync::<M, R, F>(&(), handler).add(self.slots()).map(|()| self)
    }

    /// As [`Mediator::handle`].
    ///
    /// # Errors
    /// `R` has a handler already.
    #[cfg(feature = "async")]
    pub fn handle<R, F, Fut>(self, handler: F) -> Result<Self, HandlerTaken>
    where
        R: MaybeSendRequest<M::Threading>,
        F: Fn(R, RequestScope<M>) -> Fut + MaybeSync<M::Threading>,
        Fut: MaybeSendFuture<M::Threading, Output = Result<R::Response, R::Error>>,
    {
        erase_async::<M, R, _, F, Fut>(&(), handler, identity).add(self.slots()).map(|()| self)
    }
}

pub(super) fn erase_sync<H: Port, R: Request, F>(
    path: &H::Path,
    handler: F,
) -> ErasedHandler<H::Threading>
where
    F: Fn(R, &H::Target) -> Handled<R> + MaybeSync<H::Threading>,
{
    let path = path.clone();
    let handler =
        Handler::<HandleSync<_, R>, _>::new(handler, move |handler, (request, caller, root)| {
            // Two namespaces of one type may lead to different places.
            match caller.downcast_ref().filter(|_| H::Target::IS_ROOT) {
                Some(handle) => handler(request, handle),
                None => handler(request, &H::Target::at(root(), &path)),
            }
        });
    erased::<_, R, F>(handler.erase())
}

/// `argument` makes the handler's second one.
#[cfg(feature = "async")]
pub(super) fn erase_async<H: Port, R: Request, A, F, Fut>(
    path: &H::Path,
    handler: F,
    argument: impl Fn(RequestScope<H>) -> A + Send + Sync + 'static,
) -> ErasedHandler<H::Threading>
where
    F: Fn(R, A) -> Fut + MaybeSync<H::Threading>,
    Fut: MaybeSendFuture<H::Threading, Output = Handled<R>>,
{
    let path = path.clone();
    let handler =
        Handler::<HandleAsync<_, R>, _>::new(handler, move |handler, (request, root, token)| {
            handler(request, argument(RequestScope::new(root, &path, token))).into_mode_future()
        });
    erased::<_, R, F>(handler.erase())
}

fn erased<T: Threading, R: Request, F>(function: T::AnyPtr) -> ErasedHandler<T> {
    let (request, name) = (TypeId::of::<R>(), R::name());
    ErasedHandler { request, name, function, needs_drop: needs_drop::<F>() }
}
