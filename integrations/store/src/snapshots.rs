//! Taking snapshots without holding up sends: another thread rebuilds the context from the stored
//! snapshot and the log, so the mediator's own is never read.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures_util::lock::OwnedMutexGuard;
use parking_lot::Mutex;
use pollster::block_on;

use crate::error::{Result, StoreError, StoreErrorKind};
use crate::instance::{Instance, on_thread, panic_text};
use crate::log::Growth;
use crate::migration::Migrations;
use crate::saved::Snapshot;
use crate::storable::Storable;
use crate::tables::keys;
use crate::tables::outboxes::check_version;
use crate::tables::snapshots::{self, Saved};
use crate::tables::trim::{self, Retention};

/// The right to take a snapshot, which one thread has at a time.
pub(crate) type Turn = OwnedMutexGuard<()>;

/// A blocking call may wait for it inside a Tokio task. There Tokio's own mutex would never be ready
/// once the task has used up its budget.
pub(crate) type TurnLock = Arc<futures_util::lock::Mutex<()>>;

pub(crate) struct Snapshots {
    pub(crate) turn: TurnLock,
    pub(crate) error: Mutex<Option<StoreError>>,
    growth: Mutex<Growth>,
    /// The size of the last snapshot, and of the entries that this process has added since.
    stored_bytes: AtomicUsize,
    retention: Retention,
    rebuild: fn(Saved, &Migrations) -> Result<Snapshot>,
}

impl Snapshots {
    pub(crate) fn new<M: Storable>(growth: Growth, bytes: usize, retention: Retention) -> Self {
        let (turn, error, growth) = (Arc::default(), Mutex::default(), Mutex::new(growth));
        Self { turn, error, growth, stored_bytes: bytes.into(), retention, rebuild: rebuild::<M> }
    }

    pub(crate) fn stored_bytes(&self) -> usize {
        self.stored_bytes.load(Ordering::Relaxed)
    }

    /// Counts new entries, and gives the turn if a snapshot is due and none is being taken.
    pub(crate) fn grow(&self, bytes: usize) -> Option<Turn> {
        let mut growth = self.growth.lock();
        growth.add(bytes);
        self.stored_bytes.fetch_add(bytes, Ordering::Relaxed);
        self.turn.try_lock_owned().filter(|_| growth.take_due())
    }
}

fn rebuild<M: Storable>(saved: Saved, migrations: &Migrations) -> Result<Snapshot> {
    let restored = saved.snapshot.restore::<M>(&saved.tail, migrations)?;
    drop(saved);
    Snapshot::take::<M>(&restored.context, restored.position, migrations.version(), &restored.label)
}

impl Instance {
    /// A failure fails no send, as the log has everything.
    pub(crate) fn start_snapshot(self: &Arc<Self>, turn: Turn) {
        let instance = Arc::clone(self);
        drop(on_thread(move || {
            let outcome = block_on(instance.take_snapshot());
            // The hook may drop the mediator, which waits for the turn.
            drop(turn);
            instance.note_snapshot(outcome.map(drop));
            Ok(())
        }));
    }

    /// Stores a snapshot that was taken of the mediator's own context.
    pub(crate) async fn save_snapshot(&self, snapshot: Result<Snapshot>, stamp: i64, turn: Turn) {
        let outcome = async { self.store_snapshot(&snapshot?, stamp).await }.await;
        drop(turn);
        self.note_snapshot(outcome);
    }

    /// It blocks.
    pub(crate) fn compact(&self) -> Result<()> {
        block_on(async {
            let _turn = self.snapshots.turn.lock().await;
            self.check_not_closed()?;
            let position = self.take_snapshot().await?;
            *self.snapshots.error.lock() = None;
            if let Some(cluster) = self.backend.cluster() {
                // A healthy replica reads the last entries meanwhile, and so misses none.
                std::thread::sleep((cluster.poll_interval() * 2).min(Duration::from_secs(1)));
            }
            trim::erase(self.backend.lengthy(), position, self.version()).await?;
            self.last_page.forget();
            self.backend.purge()
        })
        .map_err(|error| error.about("cannot compact"))
    }

    /// Returns its position. It must have a thread to itself.
    async fn take_snapshot(&self) -> Result<i64> {
        let saved = snapshots::load(self.backend.reader(), i64::MAX).await?;
        check_version(saved.snapshot.version, self.version())?;
        saved.moved.check()?;
        let stamp = saved.end().stamp;
        let rebuild =
            AssertUnwindSafe(|| (self.snapshots.rebuild)(saved, &self.options.migrations));
        let snapshot = panic::catch_unwind(rebuild).unwrap_or_else(|panic| {
            let problem = format!("taking a snapshot panicked: {}", panic_text(&*panic));
            Err(StoreErrorKind::Unwritable.saying(problem))
        })?;
        self.store_snapshot(&snapshot, stamp).await.map(|()| snapshot.position)
    }

    async fn store_snapshot(&self, snapshot: &Snapshot, stamp: i64) -> Result<()> {
        let session = self.backend.lengthy();
        snapshots::replace(session, snapshot, stamp).await?;
        self.snapshots.stored_bytes.store(snapshot.context.len(), Ordering::Relaxed);
        self.snapshots.growth.lock().note_snapshot(snapshot.context.len());
        trim::trim(session, self.snapshots.retention).await?;
        keys::expire(session, self.options.kept_keys).await
    }

    fn note_snapshot(&self, outcome: Result<()>) {
        let error = outcome.err().filter(|it| !it.is_deliberate() && !self.phase().has_ended());
        if error.is_some() {
            // The next try reads the whole log, so it waits for that to double.
            self.snapshots.growth.lock().note_snapshot(self.snapshots.stored_bytes());
        }
        self.snapshots.error.lock().clone_from(&error);
        error.into_iter().for_each(|error| self.report(error.about("the snapshot failed")));
    }
}
