//! Work that must happen: the types that an outbox shows, and its worker.

mod delivery;
mod handlers;
mod id;
mod intake;
mod lease;
mod selection;
mod shift;
mod worker;

use std::ops::Deref;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::error::{Result, StoreErrorKind};
use crate::instance::Instance;
use crate::tables::outboxes;
pub use delivery::Delivery;
pub use id::EventId;
pub(crate) use intake::Intake;
pub(crate) use selection::Selection;
pub(crate) use worker::run;

/// An event that an outbox hands to its handler. It derefs to the event.
#[derive(Debug)]
#[non_exhaustive]
pub struct Due<E> {
    /// The same each time that this event is handed over, so the receiver can drop repeats.
    pub id: EventId,
    /// The event, as read from the log.
    pub event: E,
    /// It counts from 1. An attempt that a crash cut short is not counted.
    pub attempt: u32,
}

impl<E> Deref for Due<E> {
    type Target = E;

    fn deref(&self) -> &E {
        &self.event
    }
}

/// How far an outbox has got.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutboxStatus {
    /// Its name.
    pub name: String,
    /// How many entries of the log it has yet to look at, selected or not, plus the events that it
    /// has taken from there which are due.
    pub behind: u64,
    /// How many of its timers are not due yet.
    pub delayed: u64,
    /// How many events have used up their attempts.
    pub parked: u64,
    /// How long its oldest running handler has run.
    pub running_for: Option<Duration>,
    /// The first event that has failed and is not parked.
    pub failure: Option<OutboxFailure>,
}

/// An event at which an outbox has failed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutboxFailure {
    /// What `skip_event` and `retry_event` take.
    pub id: EventId,
    /// The text of the last error, cut off after 4 KiB.
    pub error: String,
    /// How often the handler has failed at it.
    pub attempts: u32,
}

/// What this process's workers of one outbox share.
#[derive(Default)]
pub(crate) struct Slot {
    turn: tokio::sync::Mutex<()>,
    /// When the oldest running handler started.
    busy_since: Mutex<Option<Instant>>,
}

impl Slot {
    pub(crate) fn running_for(&self) -> Option<Duration> {
        self.busy_since.lock().map(|since| since.elapsed())
    }
}

impl Instance {
    pub(crate) async fn outboxes(&self) -> Result<Vec<OutboxStatus>> {
        self.await_registrations().await?;
        let mut all = outboxes::list(self.backend.lengthy()).await?;
        for status in &mut all {
            let slot = self.slot(&status.name);
            status.running_for = slot.running_for().or(status.running_for);
        }
        Ok(all)
    }

    pub(crate) async fn parked(&self, outbox: &str) -> Result<Vec<OutboxFailure>> {
        self.check_not_closed().and(check_name(outbox))?;
        outboxes::parked(self.backend.lengthy(), outbox).await
    }

    pub(crate) async fn skip_event(&self, outbox: &str, id: EventId) -> Result<bool> {
        self.change(outbox, outboxes::skip(self.backend.brief(), outbox, id)).await
    }

    pub(crate) async fn retry_event(&self, outbox: &str, id: EventId) -> Result<bool> {
        self.change(outbox, outboxes::retry(self.backend.brief(), outbox, id)).await
    }

    pub(crate) async fn retire_outbox(&self, outbox: &str) -> Result<bool> {
        self.change(outbox, outboxes::retire(self.backend.lengthy(), outbox)).await
    }

    async fn change(
        &self,
        outbox: &str,
        change: impl Future<Output = Result<bool>>,
    ) -> Result<bool> {
        check_name(outbox)?;
        self.await_registrations().await?;
        let state = self.backend.brief().query(outboxes::read_state()).await?;
        outboxes::check_state(state, self.version())?;
        let is_changed = change.await?;
        self.wake_workers().await;
        Ok(is_changed)
    }

    /// Lets the outboxes that were asked for before this call be made.
    pub(crate) async fn await_registrations(&self) -> Result<()> {
        match self.backend.cluster().is_some_and(|cluster| cluster.is_registering()) {
            true => self.sync().await,
            false => self.check_not_closed(),
        }
    }
}

pub(crate) fn check_name(name: &str) -> Result<()> {
    check_text("a name", name)
}

/// PostgreSQL's text cannot hold a NUL, and its indexes limit a key's length.
pub(crate) fn check_text(what: &str, text: &str) -> Result<()> {
    if (1..=200).contains(&text.len()) && !text.contains('\0') {
        return Ok(());
    }
    Err(StoreErrorKind::Setup.saying(format!("{what} must have from 1 to 200 bytes, and no NUL")))
}
