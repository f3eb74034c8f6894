//! Giving a type of request its handler.

use std::any::TypeId;

use super::synchronous::{HandleHere, HandleSync};
use super::table::{Erased, Table, mark_overridden};
use super::{Handled, HandlerTaken, MaybeSendRequest, Request};
use crate::core::{Builder, Definition, Mediator, Port, Slots, Wiring};
use crate::threading::{Handler, MaybeSync, Threading};
#[cfg(feature = "async")]
use {
    super::RequestScope,
    super::call::{HandleAsync, OutcomeFuture},
    super::token::Token,
    crate::features::asynchronous::MaybeSendFuture,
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
        add::<R, _>(self.slots(), &erase_sync::<own!(Port), R, F>(self.path(), handler))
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
        replace::<R, _>(self.slots(), &erase_sync::<own!(Port), R, F>(self.path(), handler))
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
        add::<R, _>(
            self.slots(),
            &erase_async::<own!(Port), R, F, _>(self.path(), handler, |handler, request, scope| {
                handler(request, scope)
            }),
        )
    }

    /// Like [`replace_handler_sync`](Self::replace_handler_sync), for an async handler.
    #[cfg(feature = "async")]
    pub fn replace_handler<R, F, Fut>(&self, handler: F) -> bool
    where
        R: MaybeSendRequest<own!(Mode)>,
        F: Fn(R, RequestScope<own!(Port)>) -> Fut + MaybeSync<own!(Mode)>,
        Fut: MaybeSendFuture<own!(Mode), Output = Result<R::Response, R::Error>>,
    {
        replace::<R, _>(
            self.slots(),
            &erase_async::<own!(Port), R, F, _>(self.path(), handler, |handler, request, scope| {
                handler(request, scope)
            }),
        )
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
        add::<R, _>(self.slots(), &erase_sync::<M, R, F>((), handler)).map(|()| self)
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
        add::<R, _>(
            self.slots(),
            &erase_async::<M, R, F, _>((), handler, |handler, request, scope| {
                handler(request, scope)
            }),
        )
        .map(|()| self)
    }
}

pub(super) fn add<R: Request, T: Threading>(
    slots: &Slots<T>,
    handler: &Erased<T>,
) -> Result<(), HandlerTaken> {
    let taken = Table::of(slots).set_handler(TypeId::of::<R>(), handler, false);
    if taken { Err(HandlerTaken(R::name())) } else { Ok(()) }
}

fn replace<R: Request, T: Threading>(slots: &Slots<T>, handler: &Erased<T>) -> bool {
    mark_overridden(slots);
    Table::of(slots).set_handler(TypeId::of::<R>(), handler, true)
}

pub(super) fn erase_sync<H, R, F>(path: H::Path, handler: F) -> Erased<H::Threading>
where
    H: Port,
    R: Request,
    F: Fn(R, &H::Target) -> Handled<R> + MaybeSync<H::Threading>,
{
    type Here<H, R> = Handler<HandleHere<H, R>, <H as Port>::Threading>;
    let here =
        Here::<H, R>::new(handler, |handler, (request, handle)| handler(request, handle)).erase();
    let shortcut = H::Target::IS_ROOT.then(|| here.clone());
    let anywhere = Handler::<HandleSync<H::Threading, R>, H::Threading>::new(
        here,
        move |here, (request, root)| {
            let here = Here::<H, R>::restore(here).unwrap_or_else(|| unreachable!());
            here((request, &H::Target::at(root, &path)))
        },
    );
    Erased { pointer: anywhere.erase(), shortcut }
}

#[cfg(feature = "async")]
pub(super) fn erase_async<H, R, F, Fut>(
    path: H::Path,
    handler: F,
    call: impl Fn(&F, R, RequestScope<H>) -> Fut + Send + Sync + 'static,
) -> Erased<H::Threading>
where
    H: Port,
    R: Request,
    F: MaybeSync<H::Threading>,
    Fut: MaybeSendFuture<H::Threading, Output = Handled<R>>,
{
    // So that this thread's first request is as cheap as its later ones.
    Token::new(None).recycle();
    let handler = Handler::<HandleAsync<H::Threading, R>, H::Threading>::new(
        handler,
        move |handler, (request, opening)| {
            begin::<H, R, _>(call(handler, request, RequestScope::open(opening, &path)))
        },
    );
    Erased { pointer: handler.erase(), shortcut: None }
}

#[cfg(feature = "async")]
#[inline]
pub(super) fn begin<H, R, Fut>(future: Fut) -> OutcomeFuture<H::Threading, R>
where
    H: Port,
    R: Request,
    Fut: MaybeSendFuture<H::Threading, Output = Handled<R>>,
{
    future.into_boxed_future(|handled| Ok(handled?))
}
