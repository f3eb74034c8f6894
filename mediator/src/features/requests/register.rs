//! Giving a type of request its handler.

use std::any::TypeId;

use super::synchronous::{HandleHere, HandleSync};
use super::table::Erased;
use super::{Handled, HandlerTaken, MaybeSendRequest, Request};
use crate::core::{Builder, Definition, Mediator, Port, Wiring};
use crate::threading::{Handler, MaybeSync};
#[cfg(feature = "async")]
use {
    super::{RequestScope, call::HandleAsync, token::Token},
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
        erase_sync::<own!(Port), R>(&self.path(), handler).add(self.slots())
    }

    /// Like [`handle_sync`](Self::handle_sync), in place of any handler that `R` has. Returns
    /// whether it had one. Requests in flight finish with the old handler.
    ///
    /// A replaced handler is dropped when they have finished. The exception is a type's first
    /// handler, if synchronous: it may stay until the mediator is dropped.
    pub fn replace_handler_sync<R, F>(&self, handler: F) -> bool
    where
        R: MaybeSendRequest<own!(Mode)>,
        F: Fn(R, &Self) -> Result<R::Response, R::Error> + MaybeSync<own!(Mode)>,
    {
        erase_sync::<own!(Port), R>(&self.path(), handler).replace(self.slots())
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
        erase_async::<own!(Port), R, _, _>(&self.path(), handler, identity).add(self.slots())
    }

    /// Like [`replace_handler_sync`](Self::replace_handler_sync), for an async handler.
    #[cfg(feature = "async")]
    pub fn replace_handler<R, F, Fut>(&self, handler: F) -> bool
    where
        R: MaybeSendRequest<own!(Mode)>,
        F: Fn(R, RequestScope<own!(Port)>) -> Fut + MaybeSync<own!(Mode)>,
        Fut: MaybeSendFuture<own!(Mode), Output = Result<R::Response, R::Error>>,
    {
        erase_async::<own!(Port), R, _, _>(&self.path(), handler, identity).replace(self.slots())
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
        erase_sync::<M, R>(&(), handler).add(self.slots()).map(|()| self)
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
        erase_async::<M, R, _, _>(&(), handler, identity).add(self.slots()).map(|()| self)
    }
}

pub(super) fn erase_sync<H: Port, R: Request>(
    path: &H::Path,
    handler: impl Fn(R, &H::Target) -> Handled<R> + MaybeSync<H::Threading>,
) -> Erased<H::Threading> {
    type Here<H, R> = Handler<HandleHere<H, R>, <H as Port>::Threading>;
    let here = Here::<H, R>::new(handler, |handler, (request, handle)| handler(request, handle));
    let (here, path) = (here.erase(), path.clone());
    let anywhere =
        Handler::<HandleSync<_, R>, _>::new(here.clone(), move |here, (request, root)| {
            let here = Here::<H, R>::restore(here).unwrap_or_else(|| unreachable!());
            here((request, &H::Target::at(root.clone(), &path)))
        });
    let pointer = anywhere.erase();
    // Two namespaces of one type may lead to different places.
    let shortcuts =
        H::Target::IS_ROOT.then_some(here).into_iter().chain([pointer.clone()]).collect();
    Erased { request: TypeId::of::<R>(), name: R::name(), pointer, shortcuts }
}

/// `argument` makes the handler's second one.
#[cfg(feature = "async")]
pub(super) fn erase_async<H: Port, R: Request, A: 'static, Fut>(
    path: &H::Path,
    handler: impl Fn(R, A) -> Fut + MaybeSync<H::Threading>,
    argument: fn(RequestScope<H>) -> A,
) -> Erased<H::Threading>
where
    Fut: MaybeSendFuture<H::Threading, Output = Handled<R>>,
{
    // So that this thread's first request is as cheap as its later ones.
    Token::new(None).recycle();
    let path = path.clone();
    let handler =
        Handler::<HandleAsync<_, R>, _>::new(handler, move |handler, (request, opening)| {
            handler(request, argument(RequestScope::open(opening, &path))).into_mode_future()
        });
    Erased {
        request: TypeId::of::<R>(),
        name: R::name(),
        pointer: handler.erase(),
        shortcuts: Vec::new(),
    }
}
