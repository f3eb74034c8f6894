//! How a replica or a store is doing.

use std::time::Duration;

use crate::error::StoreError;

/// What [`Durable::health`](crate::Durable::health) and `Replica::health` give.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Health {
    /// Whether it follows the database.
    pub state: State,
    /// Why it is not [`Live`](State::Live).
    pub error: Option<StoreError>,
    /// How many entries its context has had, counted from the log's start.
    pub position: u64,
    /// How many more it has heard of.
    pub lag: u64,
    /// How long ago it last knew that it had every entry.
    pub staleness: Duration,
    /// How many entries its listeners never saw, as the log had been trimmed.
    pub missed: u64,
}

/// Whether a replica follows the database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum State {
    /// It does.
    Live,
    /// It has lost the database, and is trying again.
    Reconnecting,
    /// It never will again. Reads give the last context that it had, and sends fail.
    Stopped,
}
