//! Requests that need no executor.

use std::any::{Any, TypeId};

use super::depth::DepthGuard;
use super::table::route;
use super::{Handled, MaybeSendRequest, Request, RequestError};
use crate::core::{Root, Wiring};
use crate::threading::{Handler, Threading, signatures};

signatures! {
    /// The handler borrows the caller's handle if that is the one it takes. Otherwise it makes its
    /// own from the root.
    HandleSync<T: Threading, R: Request>((R, &'a dyn Any, &'a dyn Fn() -> Root<T>)) -> Handled<R>;
}

on_every_handle!(
    /// Has the synchronous handler of `R` answer, on this thread. It works inside callbacks too.
    ///
    /// Wrappers run as for any request, but must finish without waiting.
    ///
    /// # Errors
    /// The handler or a wrapper failed, there is no handler, the handler is async, a wrapper had
    /// to wait, or requests make each other without end.
    #[inline]
    pub fn request_sync<R>(&self, request: R) -> Result<R::Response, RequestError<R::Error>>
    where
        R: MaybeSendRequest<own!(Mode)>,
    {
        let _depth = DepthGuard::enter(R::name(), || self.slots())?;
        let route = route(self.slots(), TypeId::of::<R>());
        let restore = Handler::<HandleSync<own!(Mode), R>, own!(Mode)>::restore;
        match route.handler.as_ref().map(restore) {
            Some(None) => Err(RequestError::NeedsAsync { request: R::name() }),
            #[cfg(feature = "async")]
            _ if !route.wrappers.is_empty() => {
                super::reply::poll_once::<own!(Port), R>(self.root(), route.into_owned(), request)
            }
            Some(Some(handler)) => Ok(handler((request, self, &|| self.root()))?),
            None => Err(RequestError::NoHandler { request: R::name() }),
        }
    }
);
