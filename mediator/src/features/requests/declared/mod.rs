//! The requests that an enum declares, and asking them.

pub(super) mod handler;
pub(super) mod listing;
pub(super) mod site;

#[cfg(feature = "async")]
use super::Reply;
use super::{MaybeSendRequest, Request, RequestError};

on_every_handle!(
    /// [`request_sync`](Self::request_sync) for a request that this enum or one of its namespaces
    /// declares with a synchronous handler. Any other fails to compile.
    ///
    /// # Errors
    /// As for `request_sync`.
    #[inline]
    pub fn ask_sync<R, Via, S>(&self, request: R) -> Result<R::Response, RequestError<R::Error>>
    where
        R: DeclaredBy<own!(Definition), Via, Style = S> + MaybeSendRequest<own!(Mode)>,
        // Not `R::Style`, which would report an undeclared request a second time.
        S: IsSynchronous<R>,
    {
        self.request_sync(request)
    }

    /// [`request`](Self::request) for a request that this enum or one of its namespaces declares.
    /// Any other fails to compile.
    #[cfg(feature = "async")]
    #[inline]
    pub fn ask<R, Via>(&self, request: R) -> Reply<own!(Port), R>
    where
        R: DeclaredBy<own!(Definition), Via> + MaybeSendRequest<own!(Mode)>,
    {
        self.request(request)
    }
);

/// The style of a handler that `requests(…)` lists without `async`.
pub struct Synchronous;
/// The style of one that it lists with `async`.
pub struct Awaited;

#[diagnostic::on_unimplemented(
    message = "the declared handler of `{R}` is async",
    label = "`ask_sync` cannot wait for it",
    note = "write `ask(…).await`"
)]
pub trait IsSynchronous<R> {}

#[diagnostic::do_not_recommend]
impl<R> IsSynchronous<R> for Synchronous {}

/// A mediator that declares `R`. `Via` is `()`, or a namespace's selector and the way on from there.
#[doc(hidden)]
pub trait Answers<R: Request, Via> {
    type Style;
}

/// [`Answers`] with the request as `Self`, so that the compiler never guesses it from the impls.
#[diagnostic::on_unimplemented(
    message = "`{M}` does not declare the request `{Self}`",
    label = "has no declared handler",
    note = "name one on the enum, as in `#[mediator_events(requests({Self} = handler))]`",
    note = "a handler that is added at run time answers `request` and `request_sync`"
)]
pub trait DeclaredBy<M, Via>: Request {
    type Style;
}

#[diagnostic::do_not_recommend]
impl<R: Request, M: Answers<R, Via>, Via> DeclaredBy<M, Via> for R {
    type Style = M::Style;
}
