//! Hands an outbox's events to its handler.

use std::future::{pending, poll_fn};
use std::mem;
use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::task::Poll;
use std::time::{Duration, Instant};

use futures_timer::Delay;
use futures_util::FutureExt;
use futures_util::future::{Either, select};
use mediator::hooks;
use mediator::{BoxError, Event, Selector, WeakMediator};
use tokio::sync::watch;

use super::{Claim, Cursor, Due, EventId, Ledger, OutboxFailure};
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::{PAGE, Row};
use crate::saved::{self, Label};
use crate::storable::Storable;

const FIRST_RETRY: Duration = Duration::from_millis(50);
const LAST_RETRY: Duration = Duration::from_secs(60);

/// Passing events that are not selected is saved after this much quiet, and not once for each.
const QUIET: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
pub(crate) struct Timing {
    /// How often the claim is renewed, or tried again.
    pub(crate) tick: Duration,
    /// How long a claim lasts, if it can run out.
    pub(crate) lease: Option<Duration>,
}

pub(crate) struct Worker<M: Storable, F> {
    name: String,
    mediator: WeakMediator<M>,
    kinds: Vec<<M::Event as Event>::Kind>,
    label: Label,
    handler: F,
    /// The position of the last entry that the context has had.
    news: watch::Receiver<i64>,
    /// It outlasts a failed save, so a database that is down does not make the handler repeat.
    reached: Cursor,
    saved: Cursor,
    retry: Option<Retry>,
}

struct Retry {
    cursor: Cursor,
    pause: Duration,
    at: Instant,
}

impl<M, F, Fut> Worker<M, F>
where
    M: Storable,
    F: FnMut(Due<M::Event>) -> Fut,
    Fut: Future<Output = Result<(), BoxError>>,
{
    pub(crate) fn new(
        name: &str,
        mediator: &M,
        selector: &impl Selector<M::Event>,
        handler: F,
        news: watch::Receiver<i64>,
    ) -> Self {
        Self {
            name: name.to_owned(),
            mediator: mediator.downgrade(),
            kinds: hooks::selected(selector),
            label: Label::of::<M>(),
            handler,
            news,
            reached: Cursor::default(),
            saved: Cursor::default(),
            retry: None,
        }
    }

    pub(crate) async fn run(mut self, ledger: impl Ledger, timing: Timing) -> Result<()> {
        loop {
            let pause = match self.take_turn(&ledger, timing).await {
                Ok(Some(pause)) => pause,
                Ok(None) => return Ok(()),
                Err(error) if error.is_passing() => {
                    // With no hook a later send returns it, and must not seem to have failed.
                    self.report("", error.with_kind(StoreErrorKind::Delayed));
                    timing.tick
                }
                Err(error) => {
                    // The future is often spawned and forgotten, so its result alone is not enough.
                    self.report("", error.clone());
                    return Err(self.named(error));
                }
            };
            Delay::new(pause).await;
        }
    }

    /// Works for as long as it can. Returns the time until the next try, if there is to be one.
    async fn take_turn(
        &mut self,
        ledger: &impl Ledger,
        timing: Timing,
    ) -> Result<Option<Duration>> {
        let asked = Instant::now();
        self.saved = match ledger.claim().await? {
            Claim::Held(cursor) => cursor,
            Claim::Taken => return Ok(Some(timing.tick)),
            Claim::Gone => return Ok(None),
        };
        self.reached = self.reached.max(self.saved);
        if let Some(retry) =
            self.retry.as_ref().filter(|retry| retry.cursor == self.reached && retry.at > asked)
        {
            return Ok(Some((retry.at - asked).min(timing.tick)));
        }
        let (holding, working) = (pin!(hold(ledger, timing, asked)), pin!(self.work(ledger)));
        select(holding, working).await.factor_first().0?;
        Ok(Some(Duration::ZERO))
    }

    /// Returns when the handler fails or the outbox is lost.
    async fn work(&mut self, ledger: &impl Ledger) -> Result<()> {
        loop {
            // A handler that reads the context must find its event's changes there.
            let applied = *self.news.borrow_and_update();
            let mut rows = ledger.read(self.reached.position).await?;
            rows.retain(|row| row.position <= applied);
            let is_at_end = rows.last().is_none_or(|last| last.position == applied);
            for row in rows {
                row.check_position(self.reached.position)?;
                if !self.pass(ledger, row).await? {
                    return Ok(());
                }
            }
            if self.saved != self.reached {
                let can_wait = is_at_end && self.reached.position - self.saved.position < PAGE;
                if can_wait && self.has_news_within(QUIET).await {
                    continue;
                }
                if !self.save(ledger, None).await? {
                    return Ok(());
                }
            }
            if is_at_end && self.news.changed().await.is_err() {
                return Ok(());
            }
            yield_now().await;
        }
    }

    /// Returns whether the whole entry was dealt with.
    async fn pass(&mut self, ledger: &impl Ledger, row: Row) -> Result<bool> {
        let Row { position, stamp, line } = row;
        let events: Vec<Result<Option<M::Event>, BoxError>> = match hooks::read_sends(&line) {
            Ok(sends) => (sends.iter())
                .map(|send| {
                    let kind = send.kind::<M::Event>().filter(|kind| self.kinds.contains(kind));
                    kind.map(|_| saved::read_event(send, position, &self.label)).transpose()
                })
                .collect(),
            Err(error) => vec![Err(error)],
        };
        let count = events.len() as i64;
        for (send, event) in (0..).zip(events).skip(self.reached.send as usize) {
            let id = EventId { position, send, stamp };
            self.reached = Cursor { position, send };
            let event = match event {
                Ok(None) => continue,
                Ok(Some(event)) => event,
                Err(error) => {
                    self.save_failure(ledger, id, &error).await?;
                    let what = format!("cannot read event {id}; migrate it or skip it");
                    return Err(StoreErrorKind::Unreadable.caused_by(what, error));
                }
            };
            let name = event.name();
            if let Err(error) = self.handle(Due { id, event }).await {
                self.put_off();
                let saved = self.save_failure(ledger, id, &error).await;
                self.report(
                    name,
                    StoreErrorKind::Handler.caused_by(format!("event {id} failed"), error),
                );
                return saved.map(|()| false);
            }
            self.reached = match send + 1 {
                send if send < count => Cursor { position, send },
                _ => Cursor { position: position + 1, send: 0 },
            };
            if !self.save(ledger, None).await? {
                return Ok(false);
            }
            // Neither SQLite nor the handler need ever wait, and a backlog must not hog the executor.
            yield_now().await;
        }
        self.reached = Cursor { position: position + 1, send: 0 };
        Ok(true)
    }

    async fn handle(&mut self, due: Due<M::Event>) -> Result<(), BoxError> {
        let handler = &mut self.handler;
        let outcome = AssertUnwindSafe(async move { handler(due).await }).catch_unwind().await;
        outcome.unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("(no message)");
            Err(format!("the handler panicked: {text}").into())
        })
    }

    fn put_off(&mut self) {
        let last = self.retry.take().filter(|retry| retry.cursor == self.reached);
        let pause = last.map_or(FIRST_RETRY, |last| (last.pause * 2).min(LAST_RETRY));
        self.retry = Some(Retry { cursor: self.reached, pause, at: Instant::now() + pause });
    }

    async fn save(
        &mut self,
        ledger: &impl Ledger,
        failure: Option<&OutboxFailure>,
    ) -> Result<bool> {
        let is_saved = ledger.save(self.reached, failure).await?;
        self.saved = self.reached;
        Ok(is_saved)
    }

    async fn save_failure(
        &mut self,
        ledger: &impl Ledger,
        id: EventId,
        error: &BoxError,
    ) -> Result<()> {
        let failure = OutboxFailure { id, error: error.to_string().replace('\0', "\\0") };
        self.save(ledger, Some(&failure)).await.map(drop)
    }

    async fn has_news_within(&mut self, time: Duration) -> bool {
        matches!(
            select(pin!(self.news.changed()), Delay::new(time)).await,
            Either::Left((Ok(()), _))
        )
    }

    fn report(&self, event: &'static str, error: StoreError) {
        if let Some(mediator) = self.mediator.upgrade() {
            self.named(error).report(&mediator, event);
        }
    }

    fn named(&self, error: StoreError) -> StoreError {
        error.about(format_args!("outbox {:?}", self.name))
    }
}

/// Renews the claim made at `claimed`, and returns once another worker may have the outbox.
async fn hold(ledger: &impl Ledger, timing: Timing, mut claimed: Instant) -> Result<()> {
    loop {
        let renew = pin!(async move {
            loop {
                Delay::new(timing.tick).await;
                let asked = Instant::now();
                match ledger.claim().await {
                    Ok(Claim::Held(_)) => return Ok(Some(asked)),
                    Ok(Claim::Taken | Claim::Gone) => return Ok(None),
                    Err(error) if error.is_passing() => {}
                    Err(error) => return Err(error),
                }
            }
        });
        match select(pin!(reach(timing.lease.map(|lease| claimed + lease))), renew).await {
            Either::Right((Ok(Some(renewed)), _)) => claimed = renewed,
            Either::Right((outcome, _)) => return outcome.map(drop),
            Either::Left(_) => return Ok(()),
        }
    }
}

/// Asks the clock at each poll: in a process that was frozen, the timer may not have fired yet.
async fn reach(deadline: Option<Instant>) {
    let Some(deadline) = deadline else { return pending().await };
    let mut timer = Delay::new(deadline.saturating_duration_since(Instant::now()));
    poll_fn(|cx| if Instant::now() < deadline { timer.poll_unpin(cx) } else { Poll::Ready(()) })
        .await;
}

async fn yield_now() {
    let mut has_yielded = false;
    poll_fn(|cx| {
        if mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
