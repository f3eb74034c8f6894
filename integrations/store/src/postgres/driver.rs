//! The task that alone writes a replica's context: it follows the log, and commits what waits.
//!
//! A commit takes two round trips. The first locks the context's row and fetches what others have
//! added; then the sends are rehearsed on top of that; the second appends their entries and commits.
//! Only then is anything delivered.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{Either, select};
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep, timeout_at};

use super::backend::no_runtime;
use super::connection::is_lock_timeout;
use super::follower::{Follower, InFlight};
use super::listener::Listening;
use super::queue::Queue;
use super::rehearsal::Batch;
use super::shared::Shared;
use super::tables::{self, Lock};
use crate::backend::{Backend, Cluster};
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::health::State;
use crate::instance::{Instance, Phase, closed};
use crate::log::{self, PAGE};
use crate::saved::unreadable_entry;
use crate::storable::Replicable;

const FIRST_RETRY: Duration = Duration::from_millis(10);

pub(super) struct Driver<M: Replicable> {
    shared: Arc<Shared>,
    instance: Arc<Instance>,
    queue: Arc<Queue<M>>,
    follower: Follower<M>,
    stamps: fastrand::Rng,
    _listening: Listening,
}

impl<M: Replicable> Driver<M> {
    pub(super) fn new(
        shared: Arc<Shared>,
        instance: Arc<Instance>,
        queue: Arc<Queue<M>>,
        follower: Follower<M>,
    ) -> Self {
        let _listening = shared.listen(instance.progress.clone());
        Self { shared, instance, queue, follower, stamps: log::stamps(), _listening }
    }

    pub(super) async fn run_until(mut self, mediator_dropped: oneshot::Receiver<()>) {
        let queue = Arc::clone(&self.queue);
        let error = match select(
            mediator_dropped,
            select(Box::pin(self.run()), pin!(queue.expire())),
        )
        .await
        {
            Either::Right((Either::Left((error, _)), _)) => error,
            _ => closed(),
        };
        let is_failure =
            !self.instance.phase().has_ended() && error.kind() != StoreErrorKind::Closed;
        let error = error.about("the replica has stopped");
        self.stop(error.clone());
        if is_failure {
            self.instance.report(error);
        }
    }

    /// Returns what no retry can mend.
    async fn run(&mut self) -> StoreError {
        let mut pause = Duration::ZERO;
        loop {
            let started = Instant::now();
            let Err(error) = self.serve(pause).await;
            if !error.is_passing() {
                return error;
            }
            let is_locked_out = is_lock_timeout(&error);
            self.shared.status.send_modify(|status| {
                (status.state, status.error) = (State::Reconnecting, Some(error))
            });
            if is_locked_out && self.follower.in_flight.is_none() {
                _ = tables::evict_frozen_holder(&self.shared).await;
            }
            let longest = self.shared.poll_interval().max(FIRST_RETRY);
            let is_new_trouble = started.elapsed() > 2 * longest;
            pause = match is_new_trouble {
                true => Duration::ZERO,
                false => (pause * 2).clamp(FIRST_RETRY, longest),
            };
        }
    }

    async fn serve(&mut self, pause: Duration) -> Result<Infallible> {
        // Replicas that lost the database together should not all come back at once.
        sleep(pause.mul_f64(0.5 + self.stamps.f64() / 2.0)).await;
        self.settle_in_flight().await?;
        loop {
            // No send joins the queue once the phase has ended.
            match self.instance.phase() {
                Phase::Ended(reason) if self.queue.is_empty() => return Err(reason),
                _ => {}
            }
            let (ticket, asked) = (self.shared.syncs_asked(), std::time::Instant::now());
            self.register_outboxes().await?;
            // A long backlog is worked off without the lock, so that nobody waits for it.
            if self.queue.is_empty()
                || self.shared.alarm.heard() > self.follower.mark.position + PAGE
            {
                self.follower.catch_up().await?;
            }
            if !self.queue.is_empty() {
                Box::pin(self.commit_batch()).await?;
            }
            self.shared.status.send_modify(|status| {
                (status.state, status.error) = (State::Live, None);
                (status.synced, status.caught_up) = (ticket, asked);
            });
            self.wait_for_work(ticket).await;
        }
    }

    /// A notification may be lost, so it also returns now and then.
    async fn wait_for_work(&mut self, synced: u64) {
        let (shared, next_poll) = (&*self.shared, Instant::now() + self.shared.poll_interval());
        while self.queue.is_empty()
            && !shared.alarm.has_news_after(self.follower.mark.position)
            && shared.syncs_asked() == synced
            && !shared.is_registering()
            && !self.instance.phase().has_ended()
            && timeout_at(next_poll, shared.alarm.bell.notified()).await.is_ok()
        {}
    }

    /// Finds out how a commit ended whose answer never came.
    async fn settle_in_flight(&mut self) -> Result<()> {
        let Some(deadline) = self.follower.in_flight.as_ref().map(|it| it.deadline) else {
            return Ok(());
        };
        let settle = async {
            // Its transaction held the lock, so whoever gets that sees how it ended.
            tables::fetch(&self.shared, &self.shared.link.connect().await?, Lock::Pass, None)
                .await?;
            self.follower.catch_up().await.map(|()| self.follower.fail_in_flight())
        };
        timeout_at(deadline, settle).await.unwrap_or_else(|_| {
            self.follower.give_up_in_flight();
            Err(StoreErrorKind::Unavailable.saying("the connection to PostgreSQL broke"))
        })
    }

    async fn register_outboxes(&mut self) -> Result<()> {
        let first = || self.shared.registrations.lock().front().map(|(first, _)| first.clone());
        while let Some(registration) = first() {
            let origin = match registration.run(self.shared.brief()).await {
                Err(error) if error.is_passing() => return Err(error),
                outcome => outcome,
            };
            if let Some((_, done)) = self.shared.registrations.lock().pop_front() {
                _ = done.send(origin);
            }
        }
        Ok(())
    }

    async fn commit_batch(&mut self) -> Result<()> {
        let (shared, connection) = (Arc::clone(&self.shared), self.shared.link.connect().await?);
        let (head, mut backlog) = self.follower.lock(&connection).await?;
        let deadline = Instant::now() + shared.options.timeout;
        let waiting = self.queue.len();
        let is_current = backlog.end.position == head.end.position;
        // An outbox that was asked for before these sends must exist before their entries do.
        let batch = match head.moved.check() {
            Err(moved) => {
                self.queue.fail_all(&moved);
                Ok(Batch::default())
            }
            Ok(()) if !is_current || shared.is_registering() => Ok(Batch::default()),
            Ok(()) => {
                let (mediator, sends) = (self.follower.mediator()?, self.queue.next(waiting));
                Batch::rehearse(
                    &mediator,
                    &mut backlog.decisions,
                    sends,
                    &shared,
                    &self.instance.keys,
                )
            }
        };
        match batch {
            Ok(batch) if !batch.lines.is_empty() => {
                let stamp = self.stamps.i64(..);
                let Batch { lines, keys, .. } =
                    &self.follower.in_flight.insert(InFlight { batch, stamp, deadline }).batch;
                let appended =
                    tables::append(&shared, &connection, (backlog.end, stamp), lines, keys).await;
                drop(connection);
                self.follower.deliver(backlog)?;
                appended.and_then(|()| self.follower.confirm_in_flight())
            }
            batch => {
                let unlocked = connection.execute(&shared.link.brief, "ROLLBACK").await;
                drop(connection);
                self.follower.deliver(backlog)?;
                let position = self.follower.mark.position;
                (batch?.confirm(&self.follower.mediator()?))
                    .map_err(|it| unreadable_entry(position, it))?;
                unlocked?;
                if is_current { Ok(()) } else { self.follower.catch_up().await }
            }
        }
    }

    fn stop(&mut self, reason: StoreError) {
        self.instance.end(reason.clone());
        self.follower.give_up_in_flight();
        self.shared.status.send_modify(|status| {
            (status.state, status.error) = (State::Stopped, Some(reason.clone()));
        });
        self.queue.fail_all(&reason);
        let registrations = std::mem::take(&mut *self.shared.registrations.lock());
        registrations.into_iter().for_each(|(_, done)| _ = done.send(Err(reason.clone())));
    }
}

impl<M: Replicable> Drop for Driver<M> {
    fn drop(&mut self) {
        if self.shared.check_running().is_ok() {
            self.stop(no_runtime());
        }
    }
}
