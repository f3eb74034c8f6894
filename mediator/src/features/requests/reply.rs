//! The future of a request.

use std::fmt::{self, Debug, Formatter};
use std::pin::Pin;
use std::task::{Context, Poll};

use tokio_util::sync::{CancellationToken, WaitForCancellationFutureOwned};

use super::call::{Call, Running, Start, Started, start};
use super::depth::Level;
use super::token::Token;
use super::{MaybeSendRequest, Request, RequestError};
use crate::core::{Port, Root, Wiring};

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
        Reply::from_root(self.root(), request)
    }
);

/// The future of a request's response. See [`request`](crate::Mediator::request).
///
/// Dropping it before it is ready cancels the handler's token, and then drops the handler's future.
#[must_use = "a request is made only when this is awaited"]
pub struct Reply<M: Port, R: Request> {
    state: State<M, R>,
    /// A token has one parent. Any further ones are watched from here.
    watched: Vec<Pin<Box<WaitForCancellationFutureOwned>>>,
}

enum State<M: Port, R: Request> {
    Waiting(Call<M::Threading>, R, Start<M::Threading, R>),
    /// With whether a request inside it has been too deep.
    Running(Running<M::Threading, R>, bool),
    Done,
}

impl<M: Port, R: Request> Reply<M, R> {
    #[inline]
    pub(super) fn new(call: Call<M::Threading>, request: R, start: Start<M::Threading, R>) -> Self {
        Self { state: State::Waiting(call, request, start), watched: Vec::new() }
    }

    #[inline]
    pub(super) fn from_root(root: Root<M::Threading>, request: R) -> Self
    where
        R: MaybeSendRequest<M::Threading>,
    {
        Self::new(Call { root, parent: None, position: None }, request, start)
    }

    /// Cancels the request when `token` is cancelled, as well as for any earlier reason.
    ///
    /// A handler that has not started by then never does. One that has is told through
    /// [`cancellation`](crate::RequestScope::cancellation), and whatever it returns is the result.
    pub fn cancel_on(mut self, token: CancellationToken) -> Self {
        match &mut self.state {
            State::Waiting(Call { parent: vacant @ None, .. }, ..) => *vacant = Some(token),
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
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { state, watched } = self.get_mut();
        let cancelled = watched.iter_mut().any(|token| token.as_mut().poll(context).is_ready());
        // Held in a local while user code runs, so that a panic drops it, which cancels.
        let (mut running, level) = match std::mem::replace(state, State::Done) {
            State::Waiting(call, request, start) => {
                if cancelled || call.parent.as_ref().is_some_and(CancellationToken::is_cancelled) {
                    return Poll::Ready(Err(RequestError::Cancelled {
                        request: request.real_name(),
                    }));
                }
                let level = Level::begin(&request, || call.root.slots())?;
                match start(call, request) {
                    Started::Answered(outcome) => return Poll::Ready(outcome),
                    Started::Running(running) => (running, level),
                }
            }
            State::Running(running, is_stopped) => (running, Level::resume(is_stopped)),
            State::Done => panic!("a `Reply` was polled after it was ready"),
        };
        if cancelled {
            watched.clear();
            running.unfinished.0.iter().for_each(Token::cancel);
        }
        let outcome = running.poll(context);
        if outcome.is_pending() {
            *state = State::Running(running, level.is_stopped());
        }
        outcome
    }
}

impl<M: Port, R: Request> Debug for Reply<M, R> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Reply").field("request", &R::name()).finish_non_exhaustive()
    }
}
