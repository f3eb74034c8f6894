//! The future of a request.

use std::fmt::{self, Debug, Formatter};
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use tokio_util::sync::{CancellationToken, WaitForCancellationFutureOwned};

use super::any::restore_outcome;
use super::call::{Call, Position, Running, Started, Unfinished, Work, start};
use super::depth::Level;
use super::table::{RoutePtr, is_overridden};
use super::token::Token;
use super::{Handled, MaybeSendRequest, Outcome, Request, RequestError, RequestScope};
use crate::core::{Port, Root, Wiring};
use crate::features::asynchronous::MaybeSendFuture;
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
    pub fn request<R: MaybeSendRequest<own!(Mode)>>(&self, request: R) -> Reply<own!(Port), R> {
        Reply::new(self.root(), request, None, by_route)
    }
);

/// The future of a request's response. See [`request`](crate::Mediator::request).
///
/// Dropping it before it is ready cancels the handler's token, and then drops the handler's future.
#[must_use = "a request is made only when this is awaited"]
pub struct Reply<M: Port, R: Request> {
    progress: Progress<M::Threading, R>,
    advance: Advance<M::Threading, R>,
}

pub(super) type Polled<R> = Poll<Outcome<R>>;
/// [`by_route`], or a function that knows more about the request.
pub(super) type Advance<T, R> = fn(&mut Progress<T, R>, &mut Context<'_>) -> Polled<R>;

pub struct Progress<T: Threading, R: Request> {
    unstarted: Option<(Root<T>, R)>,
    parent: Option<CancellationToken>,
    /// A token has one parent. Any further ones are watched from here.
    watched: Vec<Pin<Box<WaitForCancellationFutureOwned>>>,
    /// `None` before the route is looked up.
    position: Option<Position<T>>,
    /// With whether a request inside it has been too deep.
    running: Option<(Running<T, R>, bool)>,
}

impl<M: Port, R: Request> Reply<M, R> {
    #[inline]
    pub(super) fn new(
        root: Root<M::Threading>,
        request: R,
        position: Option<Position<M::Threading>>,
        advance: Advance<M::Threading, R>,
    ) -> Self {
        Self { progress: Progress::new(root, request, position), advance }
    }

    /// Cancels the request when `token` is cancelled, as well as for any earlier reason.
    ///
    /// A handler that has not started by then never does. One that has is told through
    /// [`cancellation`](crate::RequestScope::cancellation), and whatever it returns is the result.
    pub fn cancel_on(mut self, token: CancellationToken) -> Self {
        match &mut self.progress {
            Progress { unstarted: Some(_), parent: vacant @ None, .. } => *vacant = Some(token),
            Progress { watched, .. } => watched.push(Box::pin(token.cancelled_owned())),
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
        (self.advance)(&mut self.progress, context)
    }
}

pub(super) fn by_route<T: Threading, R: MaybeSendRequest<T>>(
    progress: &mut Progress<T, R>,
    context: &mut Context<'_>,
) -> Polled<R> {
    progress.poll(context, start)
}

impl<T: Threading, R: Request> Progress<T, R> {
    #[inline]
    fn new(root: Root<T>, request: R, position: Option<Position<T>>) -> Self {
        let unstarted = Some((root, request));
        Self { unstarted, parent: None, watched: Vec::new(), position, running: None }
    }

    /// Starts a declared handler in less than half the time of [`by_route`], unless the request
    /// has started already, has a token, or may have a wrapper.
    #[inline]
    pub(super) fn by_declaration<M, Fut>(
        &mut self,
        context: &mut Context<'_>,
        handler: impl FnOnce(R, RequestScope<M>) -> Fut,
    ) -> Option<Polled<R>>
    where
        M: Port<Threading = T, Path = ()>,
        Fut: MaybeSendFuture<T, Output = Handled<R>>,
    {
        let (root, request) = self.unstarted.take_if(|_| self.parent.is_none())?;
        let handle = M::Target::at(root, &());
        if is_overridden(handle.slots()) {
            self.unstarted = Some((handle.root(), request));
            return None;
        }
        let (level, token) = match Level::begin(&request, || handle.slots()) {
            Ok(level) => (level, Token::new(None)),
            Err(error) => return Some(Poll::Ready(Err(error))),
        };
        let scope = RequestScope { handle, token: token.clone() };
        // Declared first, so that a panic cancels before it drops the future.
        let mut future;
        let unfinished = Unfinished(Some(token));
        future = handler(request, scope).into_mode_future();
        if let Poll::Ready(handled) = Pin::new(&mut future).poll(context) {
            unfinished.finish();
            return Some(Poll::Ready(handled.map_err(Into::into)));
        }
        let running = Running { unfinished, work: Work::Handler(future) };
        self.running = Some((running, level.is_stopped()));
        Some(Poll::Pending)
    }

    pub(super) fn poll(
        &mut self,
        context: &mut Context<'_>,
        start: impl FnOnce(Call<T>, R) -> Started<T, R>,
    ) -> Polled<R> {
        let cancelled = self.watched.iter_mut().any(|it| it.as_mut().poll(context).is_ready());
        // Held in a local while user code runs, so that a panic drops it, which cancels.
        let (level, mut running);
        if let Some((root, request)) = self.unstarted.take() {
            let (parent, position) = (self.parent.take(), self.position.take());
            if cancelled || parent.as_ref().is_some_and(CancellationToken::is_cancelled) {
                return Poll::Ready(Err(RequestError::Cancelled {
                    request: request.__real_name(),
                }));
            }
            level = Level::begin(&request, || root.slots())?;
            running = match start(Call { root, parent, position }, request) {
                Started::Answered(outcome) => return Poll::Ready(outcome),
                Started::Running(running) => running,
            };
        } else {
            let waited = self.running.take().expect("a `Reply` was polled after it was ready");
            (running, level) = (waited.0, Level::resume(waited.1));
        }
        if cancelled {
            self.watched.clear();
            running.unfinished.0.iter().for_each(Token::cancel);
        }
        let outcome = match &mut running.work {
            Work::Handler(future) => Pin::new(future).poll(context).map_err(Into::into),
            Work::Typed(future) => Pin::new(future).poll(context),
            Work::Erased(future) => Pin::new(future).poll(context).map(restore_outcome::<_, R>),
        };
        if outcome.is_ready() {
            running.unfinished.finish();
            return outcome;
        }
        self.running = Some((running, level.is_stopped()));
        Poll::Pending
    }
}

/// Runs a route's wrappers for a caller that cannot wait.
pub(super) fn poll_once<T: Threading, R: MaybeSendRequest<T>>(
    root: Root<T>,
    route: RoutePtr<T>,
    request: R,
) -> Outcome<R> {
    let mut progress = Progress::new(root, request, Some((route, 0)));
    // In a task that has spent its budget, tokio's primitives would claim that they have to wait.
    let reply =
        pin!(tokio::task::unconstrained(poll_fn(|context| by_route(&mut progress, context))));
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
