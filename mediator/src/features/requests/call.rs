//! A request's way through its wrappers to its handler.

use std::any::TypeId;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use tokio_util::sync::{CancellationToken, DropGuard};

use super::any::{erase_outcome, restore_outcome};
use super::synchronous::as_synchronous;
use super::table::RoutePtr;
use super::wrap::Wrap;
use super::{AnyRequest, MaybeSendRequest, NextHandler, Outcome, Request};
use super::{RequestError, RequestScope};
use crate::core::definition::{Definition, ModeOf};
use crate::core::handle::Mediator;
use crate::threading::{Handler, MaybeSend, Signature, Threading};

pub(super) type OutcomeFuture<M, R> = <ModeOf<M> as Threading>::BoxedFuture<Outcome<R>>;
type Universal<M> = AnyRequest<ModeOf<M>>;

pub(super) struct HandleAsync<M, R>(PhantomData<fn(M, R)>);

impl<M: Definition, R: Request> Signature for HandleAsync<M, R> {
    type Args<'a> = (R, RequestScope<M>);
    type Output = OutcomeFuture<M, R>;
}

/// The part of a route that is still to come.
pub(super) struct Position<T: Threading> {
    route: RoutePtr<T>,
    next_wrapper: usize,
}

impl<T: Threading> Clone for Position<T> {
    fn clone(&self) -> Self {
        Self { route: self.route.clone(), ..*self }
    }
}

/// All that it takes to start a request, apart from the request.
pub(super) struct Call<M: Definition> {
    pub(super) mediator: Mediator<M>,
    pub(super) parent: Option<CancellationToken>,
    /// `None` before the route is looked up.
    pub(super) position: Option<Position<M::Threading>>,
    /// A token other than the parent is cancelled already.
    pub(super) cancelled: bool,
}

/// [`start`], or for an [`AnyRequest`] the function that knows its real type.
pub(super) type Start<M, R> = fn(Call<M>, R) -> Started<M, R>;

pub(super) enum Started<M: Definition, R: Request> {
    Answered(Outcome<R>),
    Running(Running<M, R>),
}

/// One handler or wrapper at work. Dropping it unfinished cancels its token.
pub(super) struct Running<M: Definition, R: Request> {
    /// Before `work`, so that the work's destructors see the cancellation.
    guard: Option<DropGuard>,
    pub(super) token: CancellationToken,
    work: Work<M, R>,
}

enum Work<M: Definition, R: Request> {
    Typed(OutcomeFuture<M, R>),
    Erased(OutcomeFuture<M, Universal<M>>),
}

impl<M: Definition, R: Request> Running<M, R> {
    pub(super) fn poll(&mut self, context: &mut Context<'_>) -> Poll<Outcome<R>> {
        let outcome = match &mut self.work {
            Work::Typed(future) => Pin::new(future).poll(context),
            Work::Erased(future) => Pin::new(future).poll(context).map(restore_outcome::<_, R>),
        };
        if outcome.is_ready() {
            self.guard.take().map(DropGuard::disarm);
        }
        outcome
    }
}

/// Starts the next wrapper or, after the last, the handler.
pub(super) fn start<M, R>(call: Call<M>, request: R) -> Started<M, R>
where
    M: Definition,
    R: MaybeSendRequest<M::Threading>,
{
    let Call { mediator, parent, position, cancelled } = call;
    if cancelled || parent.as_ref().is_some_and(CancellationToken::is_cancelled) {
        return Started::Answered(Err(RequestError::Cancelled { request: R::name() }));
    }
    let Position { route, next_wrapper } = match position {
        Some(position) => position,
        None => {
            if let Some(handler) = mediator.shortcut::<R>() {
                return Started::Answered(handler((request, &mediator)).map_err(Into::into));
            }
            let route = mediator.core.handlers.table().route(TypeId::of::<R>());
            Position { route, next_wrapper: 0 }
        }
    };

    if let Some((_, wrapper)) = route.wrappers.get(next_wrapper) {
        let rest = Position { route: route.clone(), next_wrapper: next_wrapper + 1 };
        return run(mediator, parent, |scope| call_wrapper(wrapper, request, scope, rest));
    }
    let Some(handler) = &route.handler else {
        return Started::Answered(Err(RequestError::NoHandler { request: R::name() }));
    };
    if let Some(handler) = Handler::<HandleAsync<M, R>, M::Threading>::restore(handler) {
        return run(mediator, parent, |scope| Work::Typed(handler((request, scope))));
    }
    match as_synchronous::<M, R>(handler) {
        Some(handler) => Started::Answered(handler((request, &mediator)).map_err(Into::into)),
        None => unreachable!("a handler is stored under the type of its request"),
    }
}

/// Each step has a token of its own, so that a wrapper can give up on one attempt and make another.
fn run<M: Definition, R: Request>(
    mediator: Mediator<M>,
    parent: Option<CancellationToken>,
    begin: impl FnOnce(RequestScope<M>) -> Work<M, R>,
) -> Started<M, R> {
    let token = parent.map_or_else(CancellationToken::new, |parent| parent.child_token());
    let guard = Some(token.clone().drop_guard());
    let work = begin(RequestScope { mediator, token: token.clone() });
    Started::Running(Running { guard, token, work })
}

fn call_wrapper<M, R>(
    wrapper: &<ModeOf<M> as Threading>::AnyPtr,
    request: R,
    scope: RequestScope<M>,
    rest: Position<M::Threading>,
) -> Work<M, R>
where
    M: Definition,
    R: MaybeSendRequest<M::Threading>,
{
    if let Some(wrapper) = Handler::<Wrap<M, R>, M::Threading>::restore(wrapper) {
        let next = NextHandler { scope: scope.clone(), rest, start: start::<M, R> };
        return Work::Typed(wrapper((request, scope, next)));
    }
    let Some(wrapper) = Handler::<Wrap<M, Universal<M>>, M::Threading>::restore(wrapper) else {
        unreachable!("a route holds wrappers of its own request, and wrappers of all")
    };
    let next = NextHandler { scope: scope.clone(), rest, start: start_erased::<M, R> };
    Work::Erased(wrapper((AnyRequest::new(request), scope, next)))
}

/// [`start`] as a wrapper of all requests sees it.
fn start_erased<M, R>(call: Call<M>, request: Universal<M>) -> Started<M, Universal<M>>
where
    M: Definition,
    R: MaybeSendRequest<M::Threading>,
{
    let started = match request.restore::<R>() {
        Ok(request) => start(call, request),
        Err(error) => Started::Answered(Err(error)),
    };
    match started {
        Started::Answered(outcome) => Started::Answered(erase_outcome::<_, R>(outcome)),
        Started::Running(Running { guard, token, work }) => {
            let future = match work {
                Work::Typed(future) => future.into_boxed_future(erase_outcome::<_, R>),
                Work::Erased(future) => future,
            };
            Started::Running(Running { guard, token, work: Work::Typed(future) })
        }
    }
}

/// Runs a route's wrappers for a caller that cannot wait.
pub(super) fn poll_once<M, R>(
    mediator: &Mediator<M>,
    route: RoutePtr<M::Threading>,
    request: R,
) -> Outcome<R>
where
    M: Definition,
    R: MaybeSendRequest<M::Threading>,
{
    let position = Some(Position { route, next_wrapper: 0 });
    let call = Call { mediator: mediator.share(), parent: None, position, cancelled: false };
    match start(call, request) {
        Started::Answered(outcome) => outcome,
        Started::Running(mut running) => {
            match running.poll(&mut Context::from_waker(Waker::noop())) {
                Poll::Ready(outcome) => outcome,
                Poll::Pending => Err(RequestError::WrapperWaited { request: R::name() }),
            }
        }
    }
}
