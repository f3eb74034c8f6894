//! A worker's hold on its outbox. Where other processes may want it, it is a lease on the
//! database's clock.

use std::future::{pending, poll_fn};
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;
use std::time::{Duration, Instant};

use futures_timer::Delay;
use futures_util::FutureExt;
use futures_util::future::{Either, select};
use tokio::sync::watch;

use super::{Selection, Slot};
use crate::backend::Cluster;
use crate::error::Result;
use crate::instance::Instance;
use crate::log;
use crate::tables::holds::{Claim, Hold};
use crate::tables::outboxes::Cursor;
use crate::tables::sql::millis;

/// A worker's identity as the outbox's row knows it.
pub(super) struct Post {
    pub(super) instance: Arc<Instance>,
    pub(super) outbox: String,
    pub(super) origin: i64,
    pub(super) selection: Selection,
    pub(super) slot: Arc<Slot>,
}

impl Post {
    /// How often a lease is renewed, and how soon the database is tried again.
    pub(super) fn tick(&self) -> Duration {
        self.instance.backend.cluster().map_or(Duration::from_millis(250), |it| it.lease() / 10)
    }

    pub(super) async fn claim(&self) -> Result<Claim<(Lease, Cursor)>> {
        let (instance, asked) = (&self.instance, Instant::now());
        // Taken first, so that `close` waits for a claim that is under way.
        let holding = instance.holders.subscribe();
        instance.phase().check_open()?;
        let hold = Hold {
            outbox: self.outbox.clone(),
            origin: self.origin,
            version: instance.version(),
            selection: self.selection.clone(),
            holder: log::stamps().i64(..),
        };
        let cluster = instance.backend.cluster();
        let length = cluster.map_or(Duration::ZERO, Cluster::lease);
        let cursor = match hold.claim(instance.backend.brief(), millis(length)).await? {
            Claim::Held(cursor) => cursor,
            Claim::Taken => return Ok(Claim::Taken),
            Claim::Gone => return Ok(Claim::Gone),
        };
        let term = match cluster {
            None => Term::Unlimited { _holding: holding },
            Some(cluster) => {
                let (until, limit) = watch::channel(asked + length);
                let (instance, slot) = (Arc::clone(instance), Arc::clone(&self.slot));
                let keeper = Keeper { instance, slot, hold: hold.clone(), length, until };
                cluster.spawn(Box::pin(keeper.run().map(|()| drop(holding))));
                Term::Until(limit)
            }
        };
        Ok(Claim::Held((Lease { hold, term }, cursor)))
    }
}

/// Dropping it gives the outbox back.
pub(super) struct Lease {
    pub(super) hold: Hold,
    pub(super) term: Term,
}

pub(super) enum Term {
    Unlimited {
        _holding: watch::Receiver<()>,
    },
    /// It closes when the outbox is known to be lost.
    Until(watch::Receiver<Instant>),
}

impl Term {
    /// Returns once another worker may have the outbox.
    pub(super) async fn end(&mut self) {
        let Self::Until(limit) = self else { return pending().await };
        loop {
            let deadline = *limit.borrow_and_update();
            let is_over = match select(pin!(limit.changed()), pin!(reach(deadline))).await {
                Either::Left((changed, _)) => changed.is_err(),
                Either::Right(_) => true,
            };
            if is_over && !limit.has_changed().unwrap_or(false) {
                return;
            }
        }
    }
}

/// Asks the clock at each poll: in a process that was frozen, the timer may not have fired yet.
async fn reach(deadline: Instant) {
    let mut timer = Delay::new(deadline.saturating_duration_since(Instant::now()));
    poll_fn(|cx| if Instant::now() < deadline { timer.poll_unpin(cx) } else { Poll::Ready(()) })
        .await;
}

/// Renews a lease on a task of its own, so that a handler which blocks does not lose it.
struct Keeper {
    instance: Arc<Instance>,
    slot: Arc<Slot>,
    hold: Hold,
    length: Duration,
    until: watch::Sender<Instant>,
}

impl Keeper {
    async fn run(self) {
        let has_ended = self.instance.wait_for(|progress| progress.phase.has_ended());
        select(select(pin!(self.until.closed()), pin!(has_ended)), pin!(self.renew())).await;
        drop(self.until);
        // If this fails, the next worker waits for the lease to run out.
        if self.hold.release(self.instance.backend.brief()).await.is_ok() {
            self.instance.wake_workers().await;
        }
    }

    async fn renew(&self) {
        loop {
            Delay::new(self.length / 10).await;
            let (asked, session) = (Instant::now(), self.instance.backend.brief());
            match self.hold.renew(session, millis(self.length), self.slot.running_for()).await {
                Ok(true) => _ = self.until.send_replace(asked + self.length),
                Ok(false) => return,
                // The worker's own queries report the trouble.
                Err(_) => {}
            }
        }
    }
}
