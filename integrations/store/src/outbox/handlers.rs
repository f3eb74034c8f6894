//! The handlers that are running.

use std::future::poll_fn;
use std::mem;
use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use mediator::{BoxError, Meta};

use super::{EventId, Slot};
use crate::instance::{panic_text, within};
use crate::tables::queue::Job;

pub(super) type Outcome = (EventId, Result<(), BoxError>);

/// One run of the handler.
pub(super) struct Attempt {
    pub(super) job: Job,
    pub(super) event: &'static str,
    /// Otherwise the event is still in the log, at the outbox's cursor.
    pub(super) is_queued: bool,
    pub(super) since: Instant,
}

/// Sees a handler's future through, under the metadata of its event.
pub(super) async fn supervise<Fut: Future<Output = Result<(), BoxError>>>(
    id: EventId,
    meta: Meta,
    timeout: Option<Duration>,
    called: std::thread::Result<Fut>,
) -> Outcome {
    let run = async {
        let future = meta.scope_async(called.unwrap_or_else(|it| std::panic::resume_unwind(it)));
        let Some(timeout) = timeout else { return future.await };
        let late = || Err(format!("the handler did not finish within {timeout:?}").into());
        within(timeout, future).await.unwrap_or_else(late)
    };
    let outcome = AssertUnwindSafe(run).catch_unwind().await;
    let panicked = |text: &str| Err(format!("the handler panicked: {text}").into());
    (id, outcome.unwrap_or_else(|panic| panicked(panic_text(&*panic))))
}

/// Dropping it drops the handlers.
pub(super) struct Handlers<R> {
    futures: FuturesUnordered<R>,
    /// The oldest comes first.
    running: Vec<Attempt>,
    finished: Vec<Outcome>,
    slot: Arc<Slot>,
}

impl<R: Future<Output = Outcome>> Handlers<R> {
    pub(super) fn new(slot: Arc<Slot>) -> Self {
        Self { futures: FuturesUnordered::new(), running: Vec::new(), finished: Vec::new(), slot }
    }

    /// Those whose outcomes have not been taken.
    pub(super) fn running(&self) -> &[Attempt] {
        &self.running
    }

    pub(super) fn start(&mut self, attempt: Attempt, run: impl FnOnce() -> R) {
        self.slot.busy_since.lock().get_or_insert(attempt.since);
        self.running.push(attempt);
        self.futures.push(run());
    }

    pub(super) fn take_finished(&mut self) -> Vec<(Attempt, Result<(), BoxError>)> {
        let finished = mem::take(&mut self.finished).into_iter().filter_map(|(id, outcome)| {
            let index = self.running.iter().position(|attempt| attempt.job.id == id)?;
            Some((self.running.remove(index), outcome))
        });
        let finished = finished.collect();
        *self.slot.busy_since.lock() = self.running.first().map(|attempt| attempt.since);
        finished
    }

    /// Awaits `future`, while the handlers go on.
    pub(super) async fn during<T>(&mut self, future: impl Future<Output = T>) -> T {
        let mut future = pin!(future);
        poll_fn(|cx| {
            self.poll(cx);
            future.as_mut().poll(cx)
        })
        .await
    }

    /// Returns once there is an outcome to take.
    pub(super) async fn any_finished(&mut self) {
        poll_fn(|cx| {
            self.poll(cx);
            if self.finished.is_empty() { Poll::Pending } else { Poll::Ready(()) }
        })
        .await;
    }

    fn poll(&mut self, cx: &mut Context<'_>) {
        while let Poll::Ready(Some(outcome)) = self.futures.poll_next_unpin(cx) {
            self.finished.push(outcome);
        }
    }
}

impl<R> Drop for Handlers<R> {
    fn drop(&mut self) {
        *self.slot.busy_since.lock() = None;
    }
}
