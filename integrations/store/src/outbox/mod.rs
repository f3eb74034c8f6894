//! Work that must happen: the types that an outbox shows, and the worker that both databases share.

mod id;
mod worker;

use std::ops::Deref;

use crate::error::{Result, StoreErrorKind};
use crate::log::Row;
pub use id::EventId;
pub(crate) use worker::{Timing, Worker};

/// An event that an outbox hands to its handler. It derefs to the event.
#[derive(Debug)]
#[non_exhaustive]
pub struct Due<E> {
    /// The same each time that this event is handed over, so the receiver can drop repeats.
    pub id: EventId,
    /// The event, as read from the log.
    pub event: E,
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
    /// How many entries of the log it has yet to pass, selected or not.
    pub behind: u64,
    /// What it is stuck at.
    pub failure: Option<OutboxFailure>,
}

/// The event that an outbox cannot get past.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutboxFailure {
    /// What `skip_event` takes.
    pub id: EventId,
    /// The text of the last error.
    pub error: String,
}

impl OutboxStatus {
    /// From the columns of either database.
    pub(crate) fn new(
        name: String,
        behind: i64,
        id: Option<String>,
        error: Option<String>,
    ) -> Self {
        let id = id.and_then(|id| id.parse().ok());
        let failure = id.zip(error).map(|(id, error)| OutboxFailure { id, error });
        Self { name, behind: behind.try_into().unwrap_or(0), failure }
    }
}

/// The next event that an outbox will look at. `send` may be past the entry's last.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cursor {
    pub(crate) position: i64,
    pub(crate) send: i64,
}

pub(crate) enum Claim {
    Held(Cursor),
    /// Another worker has it.
    Taken,
    /// It was retired, or the store is closed.
    Gone,
}

/// One worker's access to one outbox.
pub(crate) trait Ledger {
    /// Takes the outbox for this worker, or renews its hold.
    fn claim(&self) -> impl Future<Output = Result<Claim>> + Send;

    /// A page of the log.
    fn read(&self, from: i64) -> impl Future<Output = Result<Vec<Row>>> + Send;

    /// Returns false if the outbox is no longer this worker's, or is past `cursor`.
    fn save(
        &self,
        cursor: Cursor,
        failure: Option<&OutboxFailure>,
    ) -> impl Future<Output = Result<bool>> + Send;
}

/// PostgreSQL's text cannot hold a NUL, and its indexes limit a key's length.
pub(crate) fn check_name(name: &str) -> Result<()> {
    if (1..=200).contains(&name.len()) && !name.contains('\0') {
        return Ok(());
    }
    Err(StoreErrorKind::Setup.saying("a name must have from 1 to 200 bytes, and no NUL"))
}
