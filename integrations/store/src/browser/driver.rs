//! The task that stores a tab's commits, and follows those of the others.
//!
//! A page has one thread. So between two `await`s no send is under way, and the context is the log
//! up to `end` with the queue on top.

use std::sync::Arc;

use mediator::WeakMediator;
use mediator::hooks::{Decision, apply};

use super::dropped::Dropped;
use super::form::{self, Everything, SnapshotPosition, Stored};
use super::idb::{Database, Transaction};
use super::opening::{growth, unsaved_snapshot};
use super::queue::{Commit, Queue};
use super::tabs::{News, Tabs};
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::{Growth, Row};
use crate::options::Options;
use crate::saved::{Snapshot, read_decision};
use crate::storable::Storable;

pub(super) struct Driver<M: Storable> {
    pub(super) name: String,
    pub(super) mediator: WeakMediator<M>,
    pub(super) queue: Arc<Queue>,
    pub(super) database: Database,
    pub(super) tabs: Tabs,
    pub(super) options: Options,
    /// The position of the last entry that this tab knows to be stored.
    pub(super) end: i64,
    pub(super) growth: Growth,
}

impl<M: Storable> Driver<M> {
    pub(super) async fn run(mut self) {
        let Err(error) = self.work().await else { return };
        let error: StoreError = error.about("this tab takes no more changes until it is reloaded");
        self.queue.stop(self.named(error.clone()));
        let dropped: Option<StoreError> = self.drop_unsaved(&error);
        self.tell(dropped.unwrap_or_else(|| self.named(error)));
    }

    /// Ends when the mediator is gone and all is stored, or when this tab cannot go on.
    async fn work(&mut self) -> Result<()> {
        loop {
            // A write shows whether the log has grown, and later writes are announced anew.
            match self.tabs.take_news() {
                Some(News::Closed) => {
                    let problem = "its database was cleared, upgraded or closed by the browser";
                    return Err(StoreErrorKind::Closed.saying(problem));
                }
                _ if !self.queue.is_empty() => self.save().await?,
                _ if self.queue.is_stopped() => return Ok(()),
                Some(News::Written) => self.follow().await?,
                None => self.tabs.waker().notified().await,
            }
        }
    }

    async fn save(&mut self) -> Result<()> {
        let commits: Vec<Arc<Commit>> = self.queue.unsaved();
        let snapshot: Option<Result<Snapshot>> = match self.append(&commits).await {
            Ok(snapshot) => snapshot,
            Err(error) => return self.reload(Some(error)).await,
        };
        self.end += commits.len() as i64;
        self.queue.settle(commits.len(), &Ok(()));
        self.tabs.announce();
        // In a transaction of its own, so that sends are stored even if there is no room for it.
        let stored: Result<()> = match snapshot {
            Some(Ok(snapshot)) => self.store_snapshot(snapshot).await.map_err(unsaved_snapshot),
            Some(Err(error)) => Err(error),
            None => Ok(()),
        };
        stored.unwrap_or_else(|error| self.report(error));
        Ok(())
    }

    /// Gives the snapshot after the commits, if one is due.
    async fn append(&mut self, commits: &[Arc<Commit>]) -> Result<Option<Result<Snapshot>>> {
        let transaction: Transaction = self.database.write()?;
        let newest_snapshot = SnapshotPosition::request(&transaction)?;
        for (commit, position) in commits.iter().zip(self.end + 1..) {
            match &**commit {
                Commit::Sends(line) => {
                    form::add_entry(&transaction, position, line)?;
                    self.growth.add(line.len());
                }
                Commit::Load(snapshot) => {
                    form::replace(&transaction, position, snapshot)?;
                    self.growth = growth(snapshot, &self.options);
                }
            }
        }
        let committed = transaction.commit();
        // Now, while the context has no later send.
        let mediator: Option<M> = self.mediator.upgrade().filter(|_| self.growth.take_due());
        let snapshot = mediator.map(|it| it.read(|context| self.queue.snapshot::<M>(context)));
        committed.await?;
        if newest_snapshot.get()? > self.end { Err(lost_race()) } else { Ok(snapshot) }
    }

    async fn store_snapshot(&mut self, snapshot: Snapshot) -> Result<()> {
        self.growth.note_snapshot(snapshot.context.len());
        let transaction: Transaction = self.database.write()?;
        form::put_snapshot(&transaction, self.end, &snapshot)?;
        transaction.commit().await
    }

    async fn follow(&mut self) -> Result<()> {
        // Whatever the log cannot give, such as a newer release's event, a reload gives or explains.
        let rows: Option<Vec<Row>> = form::read_after(&self.database, self.end).await?;
        match rows.and_then(|rows| rows.iter().try_for_each(|row| self.apply(row))) {
            Some(()) => Ok(()),
            None => self.reload(None).await,
        }
    }

    fn apply(&mut self, row: &Row) -> Option<()> {
        // An unsaved send was decided without this entry, so it has lost.
        let mediator: M = self.mediator.upgrade().filter(|_| self.queue.is_empty())?;
        let decision: Decision<M> = read_decision(&row.line, &self.queue.label()).ok()?;
        apply(&mediator, decision.without_listeners()).ok()?;
        self.end = row.position;
        self.growth.add(row.line.len());
        Some(())
    }

    /// Goes back to what is stored, and drops the unsaved sends. `failure` is that of their write.
    async fn reload(&mut self, failure: Option<StoreError>) -> Result<()> {
        let transaction: Transaction = self.database.read()?;
        let everything = Everything::request(&transaction)?;
        transaction.commit().await?;
        let Stored { snapshot, tail } = everything.get()?;
        let restored = snapshot.restore::<M>(&tail, &self.options.migrations)?;

        // Browsers differ in the error that they give for a key that is taken.
        let cause = failure.filter(|_| restored.position == self.end).unwrap_or_else(lost_race);
        let dropped: Option<StoreError> = self.drop_unsaved(&cause);
        (self.end, self.growth) = (restored.position, growth(&snapshot, &self.options));
        self.growth.add(tail.iter().map(|row| row.line.len()).sum());
        self.queue.set_label(restored.label);
        let loaded = self.mediator.upgrade().map(|it| apply(&it, Decision::load(restored.context)));
        // After the load, so that the hook can send them again.
        dropped.into_iter().for_each(|dropped| self.tell(dropped));
        (loaded.unwrap_or(Ok(())))
            .map_err(|error| StoreErrorKind::Unavailable.caused_by("cannot load it", error))
    }

    /// Gives the error for the hook, if there were any.
    fn drop_unsaved(&self, cause: &StoreError) -> Option<StoreError> {
        let commits = Some(self.queue.unsaved()).filter(|commits| !commits.is_empty())?;
        let count: usize = commits.len();
        let error: StoreError = self.named(cause.kind().caused_by(cause, Dropped(commits)));
        self.queue.settle(count, &Err(error.clone()));
        Some(error)
    }

    pub(super) fn report(&self, error: StoreError) {
        self.tell(self.named(error));
    }

    fn named(&self, error: StoreError) -> StoreError {
        error.about(format_args!("the store {:?}", self.name))
    }

    fn tell(&self, error: StoreError) {
        if let Some(mediator) = self.mediator.upgrade() {
            error.report(&mediator, "");
        }
    }
}

fn lost_race() -> StoreError {
    StoreErrorKind::Conflict.saying("another tab saved first")
}
