//! What a replica's driver, its senders and its outboxes share.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering};
use std::time::Instant;

use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::sync::{Notify, oneshot, watch};

use super::Server;
use super::backend::Remote;
use super::connection::{Limits, Link};
use super::listener::Listening;
use super::tables::channel;
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::health::State;
use crate::instance::Progress;
use crate::options::Options;
use crate::tables::outboxes::Registration;

/// The payload of a notification that is for the outboxes. Any other is a position.
pub(super) const WAKE_WORKERS: &str = "outboxes";

pub(super) struct Shared {
    pub(super) name: String,
    pub(super) link: Link,
    pub(super) runtime: Handle,
    pub(super) options: Arc<Options>,
    pub(super) brief: Remote,
    pub(super) lengthy: Remote,
    pub(super) reader: Remote,
    pub(super) status: watch::Sender<Status>,
    pub(super) alarm: Arc<Alarm>,
    /// The driver runs them before it commits another send.
    pub(super) registrations: Mutex<VecDeque<(Registration, oneshot::Sender<Result<i64>>)>>,
    syncs_asked: AtomicU64,
}

/// Only the driver writes it.
pub(super) struct Status {
    pub(super) state: State,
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
    heard: AtomicI64,
    /// Whether there may be news that came with no position.
    is_unsure: AtomicBool,
}

impl Alarm {
    pub(super) fn heard(&self) -> i64 {
        self.heard.load(Ordering::Relaxed)
    }

    pub(super) fn has_news_after(&self, position: i64) -> bool {
        self.heard() > position || self.is_unsure.load(Ordering::Relaxed)
    }

    /// The driver is about to look. Returns the highest position that was heard.
    pub(super) fn reset(&self) -> i64 {
        self.is_unsure.store(false, Ordering::Relaxed);
        self.heard.swap(0, Ordering::Relaxed)
    }
}

impl Shared {
    pub(super) fn new(server: &Server, name: &str, options: Arc<Options>) -> Self {
        let (state, caught_up) = (State::Live, Instant::now());
        let status =
            Status { state, error: None, position: 0, head: 0, caught_up, missed: 0, synced: 0 };
        let link = Link::new(&server.pool, options.timeout);
        let remote = |limits: Limits| Remote::new(name, &server.runtime, &link, limits);
        Self {
            name: name.to_owned(),
            runtime: server.runtime.clone(),
            options,
            brief: remote(link.brief.clone()),
            lengthy: remote(link.lengthy.clone()),
            reader: remote(Limits { begin: link.lengthy.begin_reading(), ..link.lengthy.clone() }),
            link,
            status: watch::Sender::new(status),
            alarm: Arc::default(),
            registrations: Mutex::default(),
            syncs_asked: AtomicU64::new(0),
        }
    }

    pub(super) fn listen(&self, progress: watch::Sender<Progress>) -> Listening {
        let alarm = Arc::clone(&self.alarm);
        self.link.pool().listen(&channel(&self.name), move |payload| {
            match payload.and_then(|payload| payload.parse().ok()) {
                Some(position) => _ = alarm.heard.fetch_max(position, Ordering::Relaxed),
                None => {
                    alarm.is_unsure.store(true, Ordering::Relaxed);
                    progress.send_modify(|progress| progress.wakes += 1);
                }
            }
            alarm.bell.notify_one();
        })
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
}
