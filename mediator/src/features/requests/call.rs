//! A request's way through its wrappers to its handler.

use std::any::TypeId;

use tokio_util::sync::CancellationToken;

use super::any::erase_outcome;
use super::synchronous::HandleSync;
use super::table::{RoutePtr, route};
use super::token::{CancelOnDrop, LazyToken, TokenPtr};
use super::{AnyRequest, Handled, MaybeSendRequest, Outcome, Request, RequestError};
use crate::core::Root;
use crate::threading::{Handler, MaybeSend, Threading, signatures};

type OutcomeFuture<T, R> = <T as Threading>::BoxedFuture<Outcome<R>>;

signatures! {
    HandleAsync<T: Threading, R: Request>((R, Root<T>, TokenPtr<T>)) -> T::BoxedFuture<Handled<R>>;
    Wrap<T: Threading, R: Request>((R, TokenPtr<T>, Call<T, R>)) -> OutcomeFuture<T, R>;
}

/// A route, and the index of its next wrapper.
pub(super) type Position<T> = (RoutePtr<T>, usize);

/// Where a request goes next.
pub struct Call<T: Threading, R: Request> {
    pub(super) root: Root<T>,
    /// That of the request's own type, even if `R` is [`AnyRequest`].
    pub(super) name: &'static str,
    /// `None` before the route is looked up.
    position: Option<Position<T>>,
    start: Start<T, R>,
}

type Start<T, R> = fn(Root<T>, Option<Position<T>>, R, Option<CancellationToken>) -> Started<T, R>;

impl<T: Threading, R: Request> Call<T, R> {
    #[inline]
    pub(super) fn new(root: Root<T>, position: Option<Position<T>>) -> Self
    where
        R: MaybeSendRequest<T>,
    {
        Self { root, name: R::name(), position, start }
    }

    /// Starts the next wrapper or, after the last, the handler.
    #[inline]
    pub(super) fn start(self, request: R, parent: Option<CancellationToken>) -> Started<T, R> {
        (self.start)(self.root, self.position, request, parent)
    }
}

impl<T: Threading, R: Request> Clone for Call<T, R> {
    fn clone(&self) -> Self {
        Self { root: self.root.clone(), position: self.position.clone(), ..*self }
    }
}

pub(super) enum Started<T: Threading, R: Request> {
    Answered(Outcome<R>),
    Running(Running<T, R>),
}

/// One handler or wrapper at work.
pub(super) struct Running<T: Threading, R: Request> {
    /// Before `work`, so that the work's destructors see the cancellation.
    pub(super) token: CancelOnDrop<T>,
    pub(super) work: Work<T, R>,
}

pub(super) enum Work<T: Threading, R: Request> {
    Handler(T::BoxedFuture<Handled<R>>),
    Wrapper(OutcomeFuture<T, R>),
    WrapperOfAll(OutcomeFuture<T, AnyRequest<T>>),
}

fn start<T: Threading, R: MaybeSendRequest<T>>(
    root: Root<T>,
    position: Option<Position<T>>,
    request: R,
    parent: Option<CancellationToken>,
) -> Started<T, R> {
    let (route, next_wrapper) =
        position.unwrap_or_else(|| (route(root.slots(), TypeId::of::<R>()).into_owned(), 0));
    if let Some((_, wrapper)) = route.wrappers.get(next_wrapper) {
        let rest = Call::new(root, Some((route.clone(), next_wrapper + 1)));
        return run(parent, |token| call_wrapper(wrapper, request, token, rest));
    }
    let Some(handler) = &route.handler else {
        return Started::Answered(Err(RequestError::NoHandler { request: R::name() }));
    };
    if let Some(handler) = Handler::<HandleAsync<T, R>, T>::restore(handler) {
        return run(parent, |token| Work::Handler(handler((request, root, token))));
    }
    let Some(handler) = Handler::<HandleSync<T, R>, T>::restore(handler) else {
        unreachable!("a handler is stored under the type of its request")
    };
    Started::Answered(handler((request, &(), &|| root.clone())).map_err(Into::into))
}

/// Each step has a token of its own, so that a wrapper can give up on one attempt and make another.
#[inline]
fn run<T: Threading, R: Request>(
    parent: Option<CancellationToken>,
    begin: impl FnOnce(TokenPtr<T>) -> Work<T, R>,
) -> Started<T, R> {
    let token = T::pointer(LazyToken::new(parent));
    Started::Running(Running { token: CancelOnDrop(Some(token.clone())), work: begin(token) })
}

fn call_wrapper<T: Threading, R: MaybeSendRequest<T>>(
    wrapper: &T::AnyPtr,
    request: R,
    token: TokenPtr<T>,
    rest: Call<T, R>,
) -> Work<T, R> {
    if let Some(wrapper) = Handler::<Wrap<T, R>, T>::restore(wrapper) {
        return Work::Wrapper(wrapper((request, token, rest)));
    }
    let Some(wrapper) = Handler::<Wrap<T, AnyRequest<T>>, T>::restore(wrapper) else {
        unreachable!("a route holds wrappers of its own request, and wrappers of all")
    };
    let Call { root, name, position, .. } = rest;
    let rest = Call { root, name, position, start: start_erased::<T, R> };
    Work::WrapperOfAll(wrapper((AnyRequest::new(request), token, rest)))
}

/// [`start`] as a wrapper of all requests sees it.
fn start_erased<T: Threading, R: MaybeSendRequest<T>>(
    root: Root<T>,
    position: Option<Position<T>>,
    request: AnyRequest<T>,
    parent: Option<CancellationToken>,
) -> Started<T, AnyRequest<T>> {
    let started = match request.restore::<R>() {
        Ok(request) => start(root, position, request, parent),
        Err(error) => Started::Answered(Err(error)),
    };
    let Running { token, work } = match started {
        Started::Answered(outcome) => return Started::Answered(erase_outcome::<_, R>(outcome)),
        Started::Running(running) => running,
    };
    let erase = |handled: Handled<R>| erase_outcome::<_, R>(handled.map_err(Into::into));
    let work = Work::Wrapper(match work {
        Work::Handler(future) => future.into_boxed_future(erase),
        Work::Wrapper(future) => future.into_boxed_future(erase_outcome::<_, R>),
        Work::WrapperOfAll(future) => future,
    });
    Started::Running(Running { token, work })
}
