//! Brings a replica's context along the log. No connection is held while a listener runs.

use std::mem;
use std::sync::Arc;

use mediator::WeakMediator;
use mediator::hooks::{self, Decision};
use tokio::time::Instant;

use super::connection::Connection;
use super::rehearsal::Batch;
use super::shared::Shared;
use super::tables::{self, Head, Lock, Sequel, rewound};
use crate::backend::Backend;
use crate::error::{Result, StoreErrorKind};
use crate::instance::Instance;
use crate::log::{FORMAT, Row};
use crate::saved::{self, unreadable_entry};
use crate::storable::Replicable;
use crate::tables::entries::Mark;
use crate::tables::sql::damaged;
use crate::tables::{Move, keys, snapshots};

pub(super) struct Follower<M: Replicable> {
    mediator: WeakMediator<M>,
    shared: Arc<Shared>,
    instance: Arc<Instance>,
    origin: i64,
    /// The last entry that the context has had.
    pub(super) mark: Mark,
    /// Whether the last look at the log found entries, so that the next is likely to.
    was_behind: bool,
    pub(super) in_flight: Option<InFlight<M>>,
}

/// A batch that was sent to be committed right after the mark, and has had no answer.
pub(super) struct InFlight<M: Replicable> {
    pub(super) batch: Batch<M>,
    pub(super) stamp: i64,
    pub(super) deadline: Instant,
}

/// Entries that have been read and not yet delivered.
pub(super) struct Backlog<M: Replicable> {
    pub(super) decisions: Vec<Decision<M>>,
    /// The last of them, or else the follower's mark.
    pub(super) end: Mark,
    marks: Vec<Mark>,
}

impl<M: Replicable> Follower<M> {
    pub(super) fn new(
        mediator: &M,
        shared: Arc<Shared>,
        instance: Arc<Instance>,
        (origin, mark): (i64, Mark),
    ) -> Self {
        let (mediator, was_behind, in_flight) = (mediator.downgrade(), false, None);
        let mut follower = Self { mediator, shared, instance, origin, mark, was_behind, in_flight };
        follower.advance(mark);
        follower
    }

    /// Delivers entries until it has those that were there when it began.
    pub(super) async fn catch_up(&mut self) -> Result<()> {
        let mut goal = None;
        loop {
            let connection = self.shared.link.connect().await?;
            let (head, entries) = self.fetch(&connection, Lock::Skip, self.mark).await?;
            drop(connection);
            if entries.is_empty() && head.end.position > self.mark.position {
                Box::pin(self.reload()).await?;
            }
            for (row, key) in entries {
                self.follow(row, key).await?;
            }
            if self.mark.position >= *goal.get_or_insert(head.end.position) {
                return Ok(());
            }
        }
    }

    /// Locks the context, and reads what others have added without delivering it. The backlog stops
    /// short of the head if it is long, or if it has an entry that `catch_up` must deal with.
    pub(super) async fn lock(&mut self, connection: &Connection) -> Result<(Head, Backlog<M>)> {
        const MAX_PAGES: usize = 16;
        let mut backlog = Backlog { decisions: Vec::new(), end: self.mark, marks: Vec::new() };
        let (head, mut entries) = self.fetch(connection, Lock::Take, self.mark).await?;
        let deadline = Instant::now() + self.shared.link.brief.hold / 5;
        for page in 1.. {
            let is_last = entries.is_empty() || page == MAX_PAGES;
            for (row, key) in entries {
                row.check_position(backlog.end.position + 1)?;
                let Ok(decision) = saved::read_decision::<M>(&row.line, &self.instance.label)
                else {
                    return Ok((head, backlog));
                };
                key.inspect(|key| self.instance.keys.note_used(key));
                backlog.end = Mark { position: row.position, stamp: row.stamp };
                backlog.marks.push(backlog.end);
                backlog.decisions.push(decision);
            }
            if is_last || backlog.end.position == head.end.position || Instant::now() > deadline {
                break;
            }
            entries = self.fetch(connection, Lock::Held, backlog.end).await?.1;
        }
        Ok((head, backlog))
    }

    /// The head, and a page of the entries after `mark`. There are none if the next was trimmed.
    async fn fetch(
        &mut self,
        connection: &Connection,
        mut lock: Lock,
        mark: Mark,
    ) -> Result<(Head, Vec<(Row, Option<String>)>)> {
        // Planning the query for a page is a quarter of the server's work for a lone send.
        let has_heard = self.shared.alarm.reset() > mark.position;
        let mut after = (mem::take(&mut self.was_behind) || has_heard).then_some(mark.position);
        loop {
            let (head, sequel) = tables::fetch(&self.shared, connection, lock, after).await?;
            self.check_history(&head, mark, sequel.as_ref())?;
            self.shared.status.send_modify(|status| status.head = head.end.position);
            self.was_behind = head.end.position > mark.position;
            if sequel.is_some() || !self.was_behind {
                return Ok((head, sequel.map_or_else(Vec::new, |sequel| sequel.entries)));
            }
            (after, lock) =
                (Some(mark.position), if lock == Lock::Skip { lock } else { Lock::Held });
        }
    }

    fn check_history(&self, head: &Head, mark: Mark, sequel: Option<&Sequel>) -> Result<()> {
        let Mark { position, stamp } = mark;
        if head.origin != self.origin {
            return Err(rewound("the context has been made anew"));
        }
        if head.version < self.instance.version() || head.format < FORMAT {
            return Err(rewound(&format!("it has version {} again", head.version)));
        }
        self.shared.options.migrations.check(head.version)?;
        if head.end.position < position {
            let end = head.end.position;
            return Err(rewound(&format!(
                "it ends at entry {end}, and this replica has {position}"
            )));
        }
        let at_head = (head.end.position == position).then_some(head.end.stamp);
        if at_head.or(sequel.and_then(|sequel| sequel.stamp)).is_some_and(|found| found != stamp) {
            return Err(rewound(&format!(
                "its entry {position} is not the one that this replica has"
            )));
        }
        // It stops only once it has every entry, so that its reads stay right.
        let is_left =
            head.moved == Move::Done && at_head.is_some() && mark.position == self.mark.position;
        if is_left { head.moved.check() } else { Ok(()) }
    }

    async fn follow(&mut self, row: Row, key: Option<String>) -> Result<()> {
        // The rest of a batch of its own, which was confirmed at the first.
        if row.position <= self.mark.position {
            return Ok(());
        }
        row.check_position(self.mark.position + 1)?;
        if self.in_flight.as_ref().is_some_and(|in_flight| in_flight.stamp == row.stamp) {
            return self.confirm_in_flight();
        }
        self.fail_in_flight();
        let read = || saved::read_decision::<M>(&row.line, &self.instance.label);
        let mut decision = read();
        if decision.is_err() {
            self.instance.learn_label().await?;
            decision = read();
        }
        key.inspect(|key| self.instance.keys.note_used(key));
        let decision = decision.map_err(|error| unreadable_entry(row.position, error))?;
        self.apply(decision, Mark { position: row.position, stamp: row.stamp })
    }

    pub(super) fn deliver(&mut self, backlog: Backlog<M>) -> Result<()> {
        let mut entries = backlog.decisions.into_iter().zip(backlog.marks);
        entries.try_for_each(|(decision, mark)| self.apply(decision, mark))
    }

    fn apply(&mut self, decision: Decision<M>, mark: Mark) -> Result<()> {
        let mediator = self.mediator()?;
        hooks::apply(&mediator, decision)
            .map_err(|error| unreadable_entry(mark.position, error.into()))?;
        self.advance(mark);
        Ok(())
    }

    /// Starts again from the snapshot, because the next entry has been trimmed.
    async fn reload(&mut self) -> Result<()> {
        self.give_up_in_flight();
        let saved = snapshots::load(self.shared.reader(), 0).await?;
        let missed = saved.snapshot.position - self.mark.position;
        if missed <= 0 {
            return Err(damaged(format_args!("the log lacks entry {}", self.mark.position + 1)));
        }
        // The entries that it missed may have used keys that senders here have looked up already.
        let used = keys::find(self.shared.brief(), &self.instance.keys.watched()).await?;
        used.iter().for_each(|key| self.instance.keys.note_used(key));
        crate::tables::outboxes::check_version(saved.snapshot.version, self.instance.version())?;
        let restored = saved.snapshot.restore::<M>(&[], &self.shared.options.migrations)?;
        self.instance.label.learn(&saved.snapshot.label)?;
        self.shared.status.send_modify(|status| status.missed += missed);
        self.apply(Decision::load(restored.context), saved.end())?;
        let problem = format!(
            "the replica fell behind the trimmed log and has loaded the snapshot; its listeners missed {missed} entries"
        );
        self.instance.report(StoreErrorKind::Missed.saying(problem));
        Ok(())
    }

    pub(super) fn confirm_in_flight(&mut self) -> Result<()> {
        let Some(InFlight { batch, stamp, .. }) = self.in_flight.take() else { return Ok(()) };
        let position = self.mark.position + batch.lines.len() as i64;
        let bytes = batch.lines.iter().map(String::len).sum();
        batch.keys.iter().for_each(|key| self.instance.keys.note_used(key));
        // First, so that a caller who has its answer finds the position moved.
        self.shared.status.send_modify(|status| status.position = position);
        batch.confirm(&self.mediator()?).map_err(|error| unreadable_entry(position, error))?;
        self.advance(Mark { position, stamp });
        // Each replica counts only its own entries, so they do not all take the same snapshot.
        if let Some(turn) = self.instance.snapshots.grow(bytes) {
            self.instance.start_snapshot(turn);
        }
        Ok(())
    }

    pub(super) fn fail_in_flight(&mut self) {
        let problem = "the send was not applied, as its commit failed";
        self.end_in_flight(StoreErrorKind::Unavailable, problem);
    }

    /// If the database does have the batch, it arrives later like another replica's.
    pub(super) fn give_up_in_flight(&mut self) {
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
        self.instance.advance(mark.position);
    }

    /// The error is never seen: the driver ends as soon as it next waits.
    pub(super) fn mediator(&self) -> Result<M> {
        (self.mediator.upgrade())
            .ok_or_else(|| StoreErrorKind::Unavailable.saying("the mediator is gone"))
    }
}
