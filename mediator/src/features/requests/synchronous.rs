//! Requests that need no executor.

use std::any::TypeId;
use std::marker::PhantomData;

use super::{Handled, MaybeSendRequest, Outcome, Request, RequestError};
use crate::core::definition::{Definition, ModeOf};
use crate::core::handle::Mediator;
use crate::threading::{Handler, Signature, Threading};

pub(super) struct HandleSync<M, R>(PhantomData<fn(M, R)>);

impl<M: Definition, R: Request> Signature for HandleSync<M, R> {
    type Args<'a> = (R, &'a Mediator<M>);
    type Output = Handled<R>;
}

type SyncHandler<M, R> = <ModeOf<M> as Threading>::BoxedFn<HandleSync<M, R>>;

/// The handler, unless it is async.
#[inline]
pub(super) fn as_synchronous<M: Definition, R: Request>(
    handler: &<ModeOf<M> as Threading>::AnyPtr,
) -> Option<&SyncHandler<M, R>> {
    Handler::<HandleSync<M, R>, M::Threading>::restore(handler)
}

impl<M: Definition> Mediator<M> {
    /// Has the synchronous handler of `R` answer, on this thread. It works inside callbacks too.
    ///
    /// Wrappers run as for any request, but must finish without waiting.
    ///
    /// # Errors
    /// The handler or a wrapper failed, there is no handler, the handler is async, or a wrapper
    /// had to wait.
    #[inline]
    pub fn request_sync<R>(&self, request: R) -> Result<R::Response, RequestError<R::Error>>
    where
        R: MaybeSendRequest<M::Threading>,
    {
        match self.shortcut::<R>() {
            Some(handler) => Ok(handler((request, self))?),
            None => self.request_by_route(request),
        }
    }

    #[inline]
    pub(super) fn shortcut<R: Request>(&self) -> Option<&SyncHandler<M, R>> {
        self.core.handlers.table().shortcut(TypeId::of::<R>()).and_then(as_synchronous::<M, R>)
    }

    #[inline(never)]
    fn request_by_route<R: MaybeSendRequest<M::Threading>>(&self, request: R) -> Outcome<R> {
        let route = self.core.handlers.table().route(TypeId::of::<R>());
        let handler = route.handler.as_ref().map(as_synchronous::<M, R>);
        match handler {
            Some(None) => Err(RequestError::NeedsAsync { request: R::name() }),
            #[cfg(feature = "async")]
            _ if !route.wrappers.is_empty() => super::call::poll_once(self, route, request),
            Some(Some(handler)) => Ok(handler((request, self))?),
            None => Err(RequestError::NoHandler { request: R::name() }),
        }
    }
}
