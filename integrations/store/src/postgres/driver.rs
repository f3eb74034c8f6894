//! The task that alone writes a replica's context: it follows the log, and commits what waits.
//!
//! A commit takes two round trips. The first locks the context's row and fetches what others have
//! added; then the sends are rehearsed; the second appends their entries and commits.

use std::convert::Infallible;
use std::mem;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use futures_util::future::{Either, select};
use mediator::WeakMediator;
use mediator::hooks;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, timeout_at};

use super::connection::{Connection, is_lock_timeout};
use super::join::{self, Joined};
use super::queue::Queue;
use super::rehearsal::Batch;
use super::shared::Shared;
use super::tables::{self, Head, Lock, Mark, rewound};
use super::{Replicable, State, outboxes};
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::{self, Growth, Row};
use crate::saved::{Label, Snapshot, read_decision, unreadable_entry};

const LEAST_GROWTH: usize = 256 * 1024;
const FIRST_RETRY: Duration = Duration::from_millis(10);

pub(super) struct Driver<M: Replicable> {
    mediator: WeakMediator<M>,
    shared: Arc<Shared>,
    queue: Arc<Queue<M>>,
    first_connection: Option<Connection>,
    label: Label,
    origin: i64,
    /// The last entry that the context has had.
    mark: Mark,
    /// Whether the last look at the log found entries, so that the next is likely to.
    was_behind: bool,
    in_flight: Option<InFlight<M>>,
    stamps: fastrand::Rng,
    growth: Growth,
    snapshot_task: Option<JoinHandle<()>>,
}

/// A batch that was sent to be committed right after `mark`, and has had no answer.
struct InFlight<M: Replicable> {
    batch: Batch<M>,
    stamp: i64,
    deadline: Instant,
}

impl<M: Replicable> Driver<M> {
    pub(super) fn new(
        mediator: &M,
        shared: Arc<Shared>,
        queue: Arc<Queue<M>>,
        joined: Joined,
    ) -> Self {
        let Joined { connection, origin, mark, snapshot_bytes, label } = joined;
        let mut driver = Self {
            mediator: mediator.downgrade(),
            growth: Growth::new(snapshot_bytes, LEAST_GROWTH, shared.options.snapshot_bytes),
            shared,
            queue,
            first_connection: Some(connection),
            label,
            origin,
            mark,
            was_behind: false,
            in_flight: None,
            stamps: log::stamps(),
            snapshot_task: None,
        };
        driver.advance(mark);
        driver
    }

    pub(super) async fn run_until(mut self, mediator_dropped: oneshot::Receiver<()>) {
        let queue = Arc::clone(&self.queue);
        let error =
            match select(mediator_dropped, select(pin!(self.run()), pin!(queue.expire()))).await {
                Either::Right((Either::Left((error, _)), _)) => {
                    Some(error.about("the replica has stopped"))
                }
                _ => None,
            };
        self.stop(error.clone());
        if let Some((error, mediator)) = error.zip(self.mediator.upgrade()) {
            error.report(&mediator, "");
        }
    }

    /// Returns what no retry can mend.
    async fn run(&mut self) -> StoreError {
        let (mut connection, mut pause) = (self.first_connection.take(), Duration::ZERO);
        loop {
            let started = Instant::now();
            let Err(error) = self.serve(connection.take(), pause).await;
            if !error.is_passing() {
                return error;
            }
            let is_locked_out = is_lock_timeout(&error);
            self.shared.status.send_modify(|status| {
                (status.state, status.error) = (State::Reconnecting, Some(error))
            });
            if is_locked_out && self.in_flight.is_none() {
                _ = tables::evict_frozen_holder(&self.shared).await;
            }
            let longest = self.poll_interval().max(FIRST_RETRY);
            let is_new_trouble = started.elapsed() > 2 * longest;
            pause = if is_new_trouble {
                Duration::ZERO
            } else {
                (pause * 2).clamp(FIRST_RETRY, longest)
            };
        }
    }

    async fn serve(
        &mut self,
        connection: Option<Connection>,
        pause: Duration,
    ) -> Result<Infallible> {
        let connection =
            match (connection, self.in_flight.as_ref().map(|in_flight| in_flight.deadline)) {
                (Some(connection), _) => connection,
                (None, None) => self.reconnect(pause).await?,
                (None, Some(deadline)) => (timeout_at(deadline, self.reconnect(pause)).await)
                    .unwrap_or_else(|_| {
                        self.give_up_in_flight();
                        Err(StoreErrorKind::Unavailable
                            .saying("the connection to PostgreSQL broke"))
                    })?,
            };
        loop {
            let (ticket, asked) = (self.shared.syncs_asked(), std::time::Instant::now());
            outboxes::create_new(&self.shared, &connection).await?;
            match self.queue.is_empty() {
                true => self.catch_up(&connection, Lock::Skip).await?,
                false => self.commit_batch(&connection).await?,
            }
            self.shared.status.send_modify(|status| {
                (status.state, status.error) = (State::Live, None);
                (status.synced, status.caught_up) = (ticket, asked);
            });
            self.wait_for_work(&connection, ticket).await;
        }
    }

    /// A notification may be lost and a connection dead, so it also returns now and then.
    async fn wait_for_work(&mut self, connection: &Connection, synced: u64) {
        let (shared, next_poll) = (&*self.shared, Instant::now() + self.poll_interval());
        while self.queue.is_empty()
            && shared.alarm.heard.load(Ordering::Relaxed) <= self.mark.position
            && shared.syncs_asked() == synced
            && shared.new_outboxes.lock().is_empty()
            && !connection.is_closed()
            && timeout_at(next_poll, shared.alarm.bell.notified()).await.is_ok()
        {}
    }

    fn poll_interval(&self) -> Duration {
        self.shared.options.timeout / 20
    }

    async fn reconnect(&mut self, pause: Duration) -> Result<Connection> {
        // Replicas that lost the database together should not all come back at once.
        sleep(pause.mul_f64(0.5 + self.stamps.f64() / 2.0)).await;
        let connection = self.shared.database.connect().await?;
        // A backlog is worked off without the lock, so that nobody waits for it.
        self.catch_up(&connection, Lock::Skip).await?;
        if self.in_flight.is_some() {
            // The old transaction held the lock, so whoever gets that sees how it ended.
            self.catch_up(&connection, Lock::Take).await?;
            self.fail_in_flight();
            self.unlock(&connection).await?;
        }
        Ok(connection)
    }

    async fn commit_batch(&mut self, connection: &Connection) -> Result<()> {
        self.catch_up(connection, Lock::Take).await?;
        let deadline = Instant::now() + self.shared.options.timeout;
        let waiting = self.queue.len();
        // An outbox that was asked for before these sends must exist before their entries do.
        let count = if self.shared.new_outboxes.lock().is_empty() { waiting } else { 0 };
        let sends = self.queue.next(count);
        let batch = Batch::rehearse(&self.mediator()?, sends, &self.shared);
        let (is_refused, stamp) = (batch.lines.is_empty(), self.stamps.i64(..));
        if is_refused {
            batch
                .confirm(&self.mediator()?)
                .map_err(|error| unreadable_entry(self.mark.position, error))?;
            return self.unlock(connection).await;
        }
        let in_flight = self.in_flight.insert(InFlight { batch, stamp, deadline });
        let lines: Vec<&str> = in_flight.batch.lines.iter().map(String::as_str).collect();
        tables::append(&self.shared, connection, self.mark.position, stamp, &lines).await?;
        self.confirm_in_flight()?;
        self.take_snapshot_if_due()
    }

    async fn unlock(&mut self, connection: &Connection) -> Result<()> {
        connection.execute(&self.shared.database.brief, "ROLLBACK").await
    }

    /// Applies entries until there are no more.
    async fn catch_up(&mut self, connection: &Connection, mut lock: Lock) -> Result<()> {
        let mut expects_entries = mem::take(&mut self.was_behind);
        loop {
            let before = self.mark.position;
            expects_entries |= self.shared.alarm.heard.swap(0, Ordering::Relaxed) > before;
            // Planning the query for a page is a quarter of the server's work for a lone send.
            let start = expects_entries.then_some(before);
            let (head, rows) = tables::fetch(&self.shared, connection, lock, start).await?;
            self.check_history(&head, &rows)?;
            self.shared.status.send_modify(|status| status.head = head.position);
            lock = if lock == Lock::Skip { Lock::Skip } else { Lock::Held };
            if before == head.position {
                return Ok(());
            }
            self.was_behind = true;
            if !mem::replace(&mut expects_entries, true) {
                continue;
            }
            // Without its own last entry, the replica cannot tell whether the next ones follow from it.
            if rows.first().is_none_or(|row| row.position > before.max(1)) {
                if lock == Lock::Held {
                    self.unlock(connection).await?;
                    lock = Lock::Take;
                }
                self.reload(connection).await?;
                continue;
            }
            rows.into_iter().try_for_each(|row| self.follow(row))?;
            if self.mark.position >= head.position {
                return Ok(());
            }
        }
    }

    fn check_history(&self, head: &Head, rows: &[Row]) -> Result<()> {
        let Mark { position, stamp } = self.mark;
        if head.origin != self.origin {
            return Err(rewound("the context has been made anew"));
        }
        if head.version < self.shared.version() {
            return Err(rewound(&format!("it has version {} again", head.version)));
        }
        self.shared.options.migrations.check(head.version)?;
        if head.position < position {
            return Err(rewound(&format!(
                "it ends at entry {}, and this replica has {position}",
                head.position
            )));
        }
        let (at, found) =
            rows.first().map_or((head.position, head.stamp), |row| (row.position, row.stamp));
        match at == position && found != stamp {
            true => {
                Err(rewound(&format!("its entry {position} is not the one that this replica has")))
            }
            false => Ok(()),
        }
    }

    fn follow(&mut self, row: Row) -> Result<()> {
        if row.position <= self.mark.position {
            return Ok(());
        }
        row.check_position(self.mark.position + 1)?;
        if self.in_flight.as_ref().is_some_and(|in_flight| in_flight.stamp == row.stamp) {
            return self.confirm_in_flight();
        }
        self.fail_in_flight();
        let mediator = self.mediator()?;
        (read_decision(&row.line, &self.label)
            .and_then(|decision| Ok(hooks::apply(&mediator, decision)?)))
        .map_err(|error| unreadable_entry(row.position, error))?;
        self.advance(Mark { position: row.position, stamp: row.stamp });
        Ok(())
    }

    /// Starts again from the snapshot, because the next entry has been trimmed.
    async fn reload(&mut self, connection: &Connection) -> Result<()> {
        self.give_up_in_flight();
        let saved = tables::load(&self.shared, connection, Lock::Skip, 0).await?;
        self.check_history(&saved.head, &[])?;
        let missed = saved.snapshot.position - self.mark.position;
        if missed <= 0 {
            return Err(StoreErrorKind::Damaged
                .saying(format!("the log lacks entry {}", self.mark.position + 1)));
        }
        let restored = saved.snapshot.restore::<M>(&[], &self.shared.options.migrations)?;
        let mediator = self.mediator()?;
        (hooks::apply(&mediator, hooks::Decision::load(restored.context)))
            .map_err(|error| StoreErrorKind::Setup.caused_by("cannot load the snapshot", error))?;
        self.shared.status.send_modify(|status| status.missed += missed);
        self.advance(Mark { position: restored.position, stamp: saved.snapshot_stamp });
        let problem = format!(
            "the replica fell behind the trimmed log and has loaded the snapshot; its listeners missed {missed} entries"
        );
        StoreErrorKind::Missed.saying(problem).report(&mediator, "");
        Ok(())
    }

    fn confirm_in_flight(&mut self) -> Result<()> {
        let Some(InFlight { batch, stamp, .. }) = self.in_flight.take() else { return Ok(()) };
        let position = self.mark.position + batch.lines.len() as i64;
        self.growth.add(batch.lines.iter().map(String::len).sum());
        // First, so that a caller who has its answer finds the position moved.
        self.shared.status.send_modify(|status| status.position = position);
        batch.confirm(&self.mediator()?).map_err(|error| unreadable_entry(position, error))?;
        self.advance(Mark { position, stamp });
        Ok(())
    }

    fn fail_in_flight(&mut self) {
        self.end_in_flight(
            StoreErrorKind::Unavailable,
            "the send was not applied, as its commit failed",
        );
    }

    /// If the database does have the batch, it arrives later like another replica's.
    fn give_up_in_flight(&mut self) {
        let problem = "the connection broke at the commit, and its outcome is unknown";
        self.end_in_flight(StoreErrorKind::OutcomeUnknown, problem);
    }

    fn end_in_flight(&mut self, kind: StoreErrorKind, problem: &str) {
        let Some(InFlight { batch, .. }) = self.in_flight.take() else { return };
        let cause = self.shared.status.borrow().error.clone();
        batch.fail(
            &cause.map_or_else(|| kind.saying(problem), |cause| kind.caused_by(problem, cause)),
        );
    }

    fn advance(&mut self, mark: Mark) {
        self.mark = mark;
        self.shared.status.send_modify(|status| status.position = mark.position);
        self.shared.news.send_replace(mark.position);
    }

    /// It is written on another connection, so that sends do not wait for it.
    fn take_snapshot_if_due(&mut self) -> Result<()> {
        if self.snapshot_task.as_ref().is_some_and(|task| !task.is_finished())
            || !self.growth.take_due()
        {
            return Ok(());
        }
        let (shared, Mark { position, stamp }) = (Arc::clone(&self.shared), self.mark);
        let snapshot = self
            .mediator()?
            .read(|context| Snapshot::take::<M>(context, position, shared.version(), &self.label));
        snapshot.iter().for_each(|snapshot| self.growth.note_snapshot(snapshot.context.len()));
        self.snapshot_task =
            Some(tokio::spawn(async move { join::save_snapshot(&shared, snapshot, stamp).await }));
        Ok(())
    }

    /// The error is never seen: `run_until` ends as soon as the driver next waits.
    fn mediator(&self) -> Result<M> {
        self.mediator
            .upgrade()
            .ok_or_else(|| StoreErrorKind::Unavailable.saying("the mediator is gone"))
    }

    fn stop(&mut self, error: Option<StoreError>) {
        self.shared
            .status
            .send_modify(|status| (status.state, status.error) = (State::Stopped, error.clone()));
        self.give_up_in_flight();
        error.inspect(|error| self.queue.fail_all(error));
        self.shared.new_outboxes.lock().clear();
        self.shared.database.pool().close();
    }
}

impl<M: Replicable> Drop for Driver<M> {
    fn drop(&mut self) {
        if !self.shared.is_stopped() {
            let problem =
                "the replica has stopped: its runtime was shut down, or its task panicked";
            self.stop(Some(StoreErrorKind::Setup.saying(problem)));
        }
    }
}
