//! The future of a request.

use std::fmt::{self, Debug, Formatter};
use std::mem;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use tokio_util::sync::{CancellationToken, WaitForCancellationFutureOwned};

use super::any::restore_outcome;
use super::call::{Call, Running, Started, Work};
use super::depth::DepthGuard;
use super::table::RoutePtr;
use super::{MaybeSendRequest, Outcome, Request, RequestError};
use crate::core::{Port, Root, Wiring};
use crate::threading::Threading;

on_every_handle!(
    /// Has the handler of `R` answer, through any wrappers. Nothing happens until the future is
    /// polled, and dropping it cancels the request.
    ///
    /// ```
    /// # use mediator::prelude::*;
    /// # #[mediator_events]
    /// # enum AppEvent { Started }
    /// #[derive(Request)]
    /// #[request(response = u32)]
    /// struct Double(u32);
    ///
    /// # async fn run(app: AppMediator) -> Result<(), BoxError> {
    /// app.handle(|Double(number), _| async move { Ok(number * 2) })?;
    /// assert_eq!(app.request(Double(21)).await?, 42);
    /// # Ok(())
    /// # }
    /// ```
    #[inline]
    pub fn request<R: MaybeSendRequest<own!(Mode)>>(&self, request: R) -> Reply<own!(Port), R> {
        Reply::new(Call::new(self.root(), None), request)
    }
);

/// The future of a request's response. See [`request`](crate::Mediator::request).
///
/// Dropping it before it is ready cancels the handler's token, and then drops the handler's future.
#[must_use = "a request is made only when this is awaited"]
pub struct Reply<M: Port, R: Request> {
    state: State<M::Threading, R>,
    /// A token has one parent. Any further ones are polled from here.
    watched: Vec<Pin<Box<WaitForCancellationFutureOwned>>>,
}

enum State<T: Threading, R: Request> {
    Unstarted { call: Call<T, R>, request: R, parent: Option<CancellationToken> },
    Waiting { running: Running<T, R>, was_too_deep: bool },
    Finished,
}

impl<M: Port, R: Request> Reply<M, R> {
    #[inline]
    pub(super) fn new(call: Call<M::Threading, R>, request: R) -> Self {
        Self { state: State::Unstarted { call, request, parent: None }, watched: Vec::new() }
    }

    /// Cancels the request when `token` is cancelled, as well as for any earlier reason.
    ///
    /// A handler that has not started by then never does. One that has is told through
    /// [`cancellation`](crate::RequestScope::cancellation), and whatever it returns is the result.
    pub fn cancel_on(mut self, token: CancellationToken) -> Self {
        match &mut self.state {
            State::Unstarted { parent: vacant @ None, .. } => *vacant = Some(token),
            _ => self.watched.push(Box::pin(token.cancelled_owned())),
        }
        self
    }
}

// The request is only ever moved, never pinned.
impl<M: Port, R: Request> Unpin for Reply<M, R> {}

impl<M: Port, R: Request> Future for Reply<M, R> {
    type Output = Result<R::Response, RequestError<R::Error>>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let is_cancelled = self.watched.iter_mut().any(|it| it.as_mut().poll(context).is_ready());
        // Held in a local while user code runs, so that a panic drops it, which cancels.
        let (depth, mut running) = match mem::replace(&mut self.state, State::Finished) {
            State::Unstarted { call, request, parent } => {
                if is_cancelled || parent.as_ref().is_some_and(CancellationToken::is_cancelled) {
                    return Poll::Ready(Err(RequestError::Cancelled { request: call.name }));
                }
                let depth = DepthGuard::enter::<R::Error, _>(call.name, || call.root.slots())?;
                match call.start(request, parent) {
                    Started::Answered(outcome) => return Poll::Ready(outcome),
                    Started::Running(running) => (depth, running),
                }
            }
            State::Waiting { running, was_too_deep } => (DepthGuard::resume(was_too_deep), running),
            State::Finished => panic!("a `Reply` was polled after it was ready"),
        };
        if is_cancelled {
            self.watched.clear();
            running.token.cancel();
        }
        let outcome = match &mut running.work {
            Work::Handler(future) => Pin::new(future).poll(context).map_err(Into::into),
            Work::Wrapper(future) => Pin::new(future).poll(context),
            Work::WrapperOfAll(future) => {
                Pin::new(future).poll(context).map(restore_outcome::<_, R>)
            }
        };
        if outcome.is_ready() {
            running.token.disarm();
        } else {
            self.state = State::Waiting { running, was_too_deep: depth.is_stopped() };
        }
        outcome
    }
}

/// Runs a route's wrappers for a caller that cannot wait.
#[inline(never)]
pub(super) fn poll_once<M: Port, R: MaybeSendRequest<M::Threading>>(
    root: Root<M::Threading>,
    route: RoutePtr<M::Threading>,
    request: R,
) -> Outcome<R> {
    let reply = Reply::<M, R>::new(Call::new(root, Some((route, 0))), request);
    // In a task that has spent its budget, tokio's primitives would claim that they have to wait.
    let reply = pin!(tokio::task::unconstrained(reply));
    match reply.poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => Err(RequestError::WrapperWaited { request: R::name() }),
    }
}

impl<M: Port, R: Request> Debug for Reply<M, R> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Reply").field("request", &R::name()).finish_non_exhaustive()
    }
}
