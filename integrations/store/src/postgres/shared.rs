//! What a replica's driver, its senders and its outboxes share.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};
use std::time::Instant;

use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::sync::{Notify, oneshot, watch};

use super::connection::Link;
use super::listener::Listening;
use super::{Health, State};
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::options::Options;

pub(super) struct Shared {
    pub(super) name: String,
    pub(super) database: Link,
    pub(super) runtime: Handle,
    pub(super) options: Options,
    pub(super) status: watch::Sender<Status>,
    /// The position of the last entry that was delivered.
    pub(super) news: watch::Sender<i64>,
    pub(super) alarm: Arc<Alarm>,
    pub(super) new_outboxes: Mutex<Vec<NewOutbox>>,
    pub(super) snapshot_error: Mutex<Option<StoreError>>,
    syncs_asked: AtomicU64,
    _listening: Listening,
}

/// Only the driver writes it.
pub(super) struct Status {
    pub(super) state: State,
    /// A replica that is stopped without one has been dropped.
    pub(super) error: Option<StoreError>,
    pub(super) position: i64,
    pub(super) head: i64,
    pub(super) caught_up: Instant,
    pub(super) missed: i64,
    /// The last ticket for a `sync` that has been answered.
    pub(super) synced: u64,
}

/// Wakes the driver.
#[derive(Default)]
pub(super) struct Alarm {
    pub(super) bell: Notify,
    /// The highest position in a notification since the driver last looked. It is only a hint.
    pub(super) heard: AtomicI64,
}

pub(super) struct NewOutbox {
    pub(super) name: String,
    pub(super) position: i64,
    /// Takes the outbox's origin once it exists. It is dropped if it never will.
    pub(super) done: oneshot::Sender<i64>,
}

impl Shared {
    pub(super) fn new(name: &str, database: Link, runtime: Handle, options: Options) -> Self {
        let (state, caught_up) = (State::Live, Instant::now());
        let status =
            Status { state, error: None, position: 0, head: 0, caught_up, missed: 0, synced: 0 };
        let alarm = Arc::new(Alarm::default());
        let rung = Arc::clone(&alarm);
        let listening = database.pool().listen(&super::tables::channel(name), move |payload| {
            let position = payload.map_or(i64::MAX, |payload| payload.parse().unwrap_or(0));
            rung.heard.fetch_max(position, Ordering::Relaxed);
            rung.bell.notify_one();
        });
        Self {
            name: name.to_owned(),
            database,
            runtime,
            options,
            status: watch::Sender::new(status),
            news: watch::Sender::new(0),
            alarm,
            _listening: listening,
            new_outboxes: Mutex::default(),
            snapshot_error: Mutex::default(),
            syncs_asked: AtomicU64::new(0),
        }
    }

    pub(super) fn version(&self) -> i64 {
        self.options.migrations.version()
    }

    /// Returns the ticket that `Status::synced` will reach.
    pub(super) fn ask_for_sync(&self) -> u64 {
        let ticket = self.syncs_asked.fetch_add(1, Ordering::SeqCst) + 1;
        self.alarm.bell.notify_one();
        ticket
    }

    pub(super) fn syncs_asked(&self) -> u64 {
        self.syncs_asked.load(Ordering::SeqCst)
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.status.borrow().state == State::Stopped
    }

    pub(super) fn check_running(&self) -> Result<()> {
        match &*self.status.borrow() {
            Status { state: State::Stopped, error: Some(error), .. } => Err(error.clone()),
            _ => Ok(()),
        }
    }

    pub(super) fn timed_out(&self, what: &str) -> StoreError {
        let what = format!("{what} within {:?}", self.options.timeout);
        match self.status.borrow().error.clone() {
            Some(cause) => StoreErrorKind::Unavailable.caused_by(what, cause),
            None => StoreErrorKind::Unavailable.saying(what),
        }
    }

    pub(super) fn health(&self) -> Health {
        let status = self.status.borrow();
        let heard = self.alarm.heard.load(Ordering::Relaxed);
        let head = if heard == i64::MAX { status.head } else { status.head.max(heard) };
        Health {
            state: status.state,
            error: status.error.clone(),
            position: status.position as u64,
            lag: (head - status.position).max(0) as u64,
            staleness: status.caught_up.elapsed(),
            missed: status.missed as u64,
        }
    }
}
