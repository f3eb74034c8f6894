//! A request's way through its wrappers to its handler.

use tokio_util::sync::CancellationToken;

use super::any::erase_outcome;
use super::reply::{Advance, by_route};
use super::synchronous::{as_synchronous, find};
use super::table::RoutePtr;
use super::token::Token;
use super::{AnyRequest, Handled, MaybeSendRequest, Outcome, Request, RequestError};
use crate::core::Root;
use crate::threading::{Handler, MaybeSend, Threading, signatures};

pub(super) type OutcomeFuture<T, R> = <T as Threading>::BoxedFuture<Outcome<R>>;

signatures! {
    HandleAsync<T: Threading, R: Request>((R, Opening<T>)) -> T::BoxedFuture<Handled<R>>;
    Wrap<T: Threading, R: Request>((R, Opening<T>, Position<T>, Advance<T, R>)) -> OutcomeFuture<T, R>;
}

/// What a handler's or a wrapper's scope is made of.
pub(super) type Opening<T> = (Root<T>, Token);

/// A route, and the index of its next wrapper.
pub(super) type Position<T> = (RoutePtr<T>, usize);

/// All that it takes to start a request, apart from the request.
pub(super) struct Call<T: Threading> {
    pub(super) root: Root<T>,
    pub(super) parent: Option<CancellationToken>,
    pub(super) position: Option<Position<T>>,
}

pub(super) enum Started<T: Threading, R: Request> {
    Answered(Outcome<R>),
    Running(Running<T, R>),
}

/// One handler or wrapper at work.
pub(super) struct Running<T: Threading, R: Request> {
    /// Before `work`, so that the work's destructors see the cancellation.
    pub(super) unfinished: Unfinished,
    pub(super) work: Work<T, R>,
}

/// Cancels its token when dropped.
pub(super) struct Unfinished(pub(super) Option<Token>);

impl Unfinished {
    #[inline(always)]
    pub(super) fn finish(mut self) {
        if let Some(token) = self.0.take() {
            token.recycle();
        }
    }
}

impl Drop for Unfinished {
    #[inline]
    fn drop(&mut self) {
        self.0.iter().for_each(Token::cancel);
    }
}

pub(super) enum Work<T: Threading, R: Request> {
    Handler(T::BoxedFuture<Handled<R>>),
    Typed(OutcomeFuture<T, R>),
    Erased(OutcomeFuture<T, AnyRequest<T>>),
}

/// Starts the next wrapper or, after the last, the handler.
pub(super) fn start<T: Threading, R: MaybeSendRequest<T>>(
    Call { root, parent, position }: Call<T>,
    request: R,
) -> Started<T, R> {
    let (route, next_wrapper) = match position.ok_or_else(|| find::<T, R>(&root)) {
        Ok(position) => position,
        Err(Err(route)) => (route, 0),
        Err(Ok(handler)) => {
            return Started::Answered(handler((request, &root)).map_err(Into::into));
        }
    };
    if let Some((_, wrapper)) = route.wrappers.get(next_wrapper) {
        let rest = (route.clone(), next_wrapper + 1);
        return run(parent, |token| call_wrapper(wrapper, request, (root, token), rest));
    }
    let Some(handler) = &route.handler else {
        return Started::Answered(Err(RequestError::NoHandler { request: R::name() }));
    };
    if let Some(handler) = Handler::<HandleAsync<T, R>, T>::restore(handler) {
        return run(parent, |token| Work::Handler(handler((request, (root, token)))));
    }
    match as_synchronous::<T, R>(handler) {
        Some(handler) => Started::Answered(handler((request, &root)).map_err(Into::into)),
        None => unreachable!("a handler is stored under the type of its request"),
    }
}

/// Each step has a token of its own, so that a wrapper can give up on one attempt and make another.
fn run<T: Threading, R: Request>(
    parent: Option<CancellationToken>,
    begin: impl FnOnce(Token) -> Work<T, R>,
) -> Started<T, R> {
    let token = Token::new(parent);
    let unfinished = Unfinished(Some(token.clone()));
    Started::Running(Running { work: begin(token), unfinished })
}

fn call_wrapper<T: Threading, R: MaybeSendRequest<T>>(
    wrapper: &T::AnyPtr,
    request: R,
    opening: Opening<T>,
    rest: Position<T>,
) -> Work<T, R> {
    if let Some(wrapper) = Handler::<Wrap<T, R>, T>::restore(wrapper) {
        return Work::Typed(wrapper((request, opening, rest, by_route)));
    }
    let Some(wrapper) = Handler::<Wrap<T, AnyRequest<T>>, T>::restore(wrapper) else {
        unreachable!("a route holds wrappers of its own request, and wrappers of all")
    };
    let advance: Advance<T, _> = |progress, context| progress.poll(context, start_erased::<T, R>);
    Work::Erased(wrapper((AnyRequest::new(request), opening, rest, advance)))
}

/// [`start`] as a wrapper of all requests sees it.
fn start_erased<T: Threading, R: MaybeSendRequest<T>>(
    call: Call<T>,
    request: AnyRequest<T>,
) -> Started<T, AnyRequest<T>> {
    let answer = |error| Started::Answered(Err(error));
    let (unfinished, work) = match request.restore::<R>().map_or_else(answer, |it| start(call, it))
    {
        Started::Answered(outcome) => return Started::Answered(erase_outcome::<_, R>(outcome)),
        Started::Running(Running { unfinished, work }) => (unfinished, work),
    };
    let erase = |handled: Handled<R>| erase_outcome::<_, R>(handled.map_err(Into::into));
    let work = Work::Typed(match work {
        Work::Handler(future) => future.into_boxed_future(erase),
        Work::Typed(future) => future.into_boxed_future(erase_outcome::<_, R>),
        Work::Erased(future) => future,
    });
    Started::Running(Running { unfinished, work })
}
