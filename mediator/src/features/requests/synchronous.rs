//! Requests that need no executor.

use std::any::TypeId;

use super::depth::Level;
use super::table::{RoutePtr, route, shortcut};
use super::{Handled, MaybeSendRequest, Outcome, Request, RequestError};
use crate::core::{Port, Root, Wiring};
use crate::threading::{Handler, Threading, signatures};

signatures! {
    /// For a caller with the handle that the handler was given through.
    HandleHere<H: Port, R: Request>((R, &'a H::Target)) -> Handled<R>;
    HandleSync<T: Threading, R: Request>((R, &'a Root<T>)) -> Handled<R>;
}

/// The handler, unless it is async.
pub(super) fn as_synchronous<T: Threading, R: Request>(
    handler: &T::AnyPtr,
) -> Option<&T::BoxedFn<HandleSync<T, R>>> {
    Handler::<HandleSync<T, R>, T>::restore(handler)
}

/// The handler, if it can be called without a look at the route.
pub(super) fn find<T: Threading, R: Request>(
    root: &Root<T>,
) -> Result<&T::BoxedFn<HandleSync<T, R>>, RoutePtr<T>> {
    shortcut::<HandleSync<T, R>, T>(root.slots())
        .ok_or_else(|| route(root.slots(), TypeId::of::<R>()))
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
        let _level = Level::begin(&request, || self.slots())?;
        match shortcut::<HandleHere<own!(Port), R>, _>(self.slots()) {
            Some(handler) => Ok(handler((request, self))?),
            None => request_by_route(self.root(), request),
        }
    }
);

#[inline(never)]
fn request_by_route<T: Threading, R: MaybeSendRequest<T>>(root: Root<T>, request: R) -> Outcome<R> {
    let route = match find::<T, R>(&root) {
        Ok(handler) => return Ok(handler((request, &root))?),
        Err(route) => route,
    };
    match route.handler.as_ref().map(as_synchronous::<T, R>) {
        Some(None) => Err(RequestError::NeedsAsync { request: R::name() }),
        #[cfg(feature = "async")]
        _ if !route.wrappers.is_empty() => super::reply::poll_once(root, route, request),
        Some(Some(handler)) => Ok(handler((request, &root))?),
        None => Err(RequestError::NoHandler { request: R::name() }),
    }
}
