//! Giving a type of request its handler.

use std::any::TypeId;

#[cfg(feature = "async")]
use super::RequestScope;
#[cfg(feature = "async")]
use super::call::HandleAsync;
use super::synchronous::HandleSync;
use super::table::Erased;
use super::{HandlerTaken, MaybeSendRequest, Request};
use crate::core::Core;
use crate::core::builder::Builder;
use crate::core::definition::Definition;
use crate::core::handle::Mediator;
#[cfg(feature = "async")]
use crate::features::asynchronous::MaybeSendFuture;
use crate::threading::{Handler, MaybeSync};

impl<M: Definition> Mediator<M> {
    /// Makes `handler` answer requests of type `R`, for [`request_sync`](Self::request_sync) and
    /// for `request` alike. Its second argument is this mediator.
    ///
    /// It runs on the caller's thread with no lock held, so several threads may run it at once.
    ///
    /// # Errors
    /// `R` has a handler already.
    pub fn handle_sync<R, F>(&self, handler: F) -> Result<(), HandlerTaken>
    where
        R: MaybeSendRequest<M::Threading>,
        F: Fn(R, &Self) -> Result<R::Response, R::Error> + MaybeSync<M::Threading>,
    {
        self.core.add_handler::<R>(&erase_sync(handler))
    }

    /// Like [`handle_sync`](Self::handle_sync), in place of any handler that `R` has. Returns
    /// whether it had one. Requests in flight finish with the old handler.
    ///
    /// A replaced handler is dropped when they have finished. The exception is a type's first
    /// handler, if synchronous: it may stay until the mediator is dropped.
    pub fn replace_handler_sync<R, F>(&self, handler: F) -> bool
    where
        R: MaybeSendRequest<M::Threading>,
        F: Fn(R, &Self) -> Result<R::Response, R::Error> + MaybeSync<M::Threading>,
    {
        self.core.handlers.table().set_handler(TypeId::of::<R>(), &erase_sync(handler), true)
    }

    /// Makes `handler` answer requests of type `R`. Its futures run concurrently, each in the task
    /// that awaits the [`request`](Self::request).
    ///
    /// # Errors
    /// `R` has a handler already.
    #[cfg(feature = "async")]
    pub fn handle<R, F, Fut>(&self, handler: F) -> Result<(), HandlerTaken>
    where
        R: MaybeSendRequest<M::Threading>,
        F: Fn(R, RequestScope<M>) -> Fut + MaybeSync<M::Threading>,
        Fut: MaybeSendFuture<M::Threading, Output = Result<R::Response, R::Error>>,
    {
        self.core.add_handler::<R>(&erase_async(handler))
    }

    /// Like [`replace_handler_sync`](Self::replace_handler_sync), for an async handler.
    #[cfg(feature = "async")]
    pub fn replace_handler<R, F, Fut>(&self, handler: F) -> bool
    where
        R: MaybeSendRequest<M::Threading>,
        F: Fn(R, RequestScope<M>) -> Fut + MaybeSync<M::Threading>,
        Fut: MaybeSendFuture<M::Threading, Output = Result<R::Response, R::Error>>,
    {
        self.core.handlers.table().set_handler(TypeId::of::<R>(), &erase_async(handler), true)
    }
}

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
        self.core.add_handler::<R>(&erase_sync(handler)).map(|()| self)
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
        self.core.add_handler::<R>(&erase_async(handler)).map(|()| self)
    }
}

impl<M: Definition> Core<M> {
    fn add_handler<R: Request>(&self, handler: &Erased<M::Threading>) -> Result<(), HandlerTaken> {
        let taken = self.handlers.table().set_handler(TypeId::of::<R>(), handler, false);
        if taken { Err(HandlerTaken(R::name())) } else { Ok(()) }
    }
}

fn erase_sync<M, R, F>(handler: F) -> Erased<M::Threading>
where
    M: Definition,
    R: Request,
    F: Fn(R, &Mediator<M>) -> Result<R::Response, R::Error> + MaybeSync<M::Threading>,
{
    let handler = Handler::<HandleSync<M, R>, _>::new(handler, |handler, (request, mediator)| {
        handler(request, mediator)
    });
    Erased { pointer: handler.erase(), synchronous: true }
}

#[cfg(feature = "async")]
fn erase_async<M, R, F, Fut>(handler: F) -> Erased<M::Threading>
where
    M: Definition,
    R: Request,
    F: Fn(R, RequestScope<M>) -> Fut + MaybeSync<M::Threading>,
    Fut: MaybeSendFuture<M::Threading, Output = Result<R::Response, R::Error>>,
{
    let handler = Handler::<HandleAsync<M, R>, _>::new(handler, |handler, (request, scope)| {
        handler(request, scope).into_boxed_future(|handled| Ok(handled?))
    });
    Erased { pointer: handler.erase(), synchronous: false }
}
