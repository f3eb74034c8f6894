//! The commits that a tab has applied and has yet to store.

use std::collections::VecDeque;
use std::sync::Arc;

use mediator::hooks::{Entry, Recorder};
use mediator::{BoxError, Partial};
use parking_lot::Mutex;
use tokio::sync::{Notify, oneshot};

use crate::error::{Result, StoreError, StoreErrorKind};
use crate::saved::{self, Label, Snapshot};
use crate::storable::{PartialOf, Storable};

pub(super) enum Commit {
    /// An entry's line.
    Sends(String),
    Load(Snapshot),
}

/// What the recorder, the driver and the handles share.
pub(super) struct Queue {
    state: Mutex<State>,
    version: i64,
    driver: Arc<Notify>,
}

struct State {
    /// Oldest first. A commit stays here while it is being written.
    unsaved: VecDeque<Unsaved>,
    /// What became of the last commit, once none is unsaved.
    last: Result<()>,
    /// Why no more commits are taken.
    stop: Option<StoreError>,
    label: Label,
}

struct Unsaved {
    commit: Arc<Commit>,
    waiters: Vec<oneshot::Sender<Result<()>>>,
}

impl Queue {
    pub(super) fn new(label: Label, version: i64, driver: Arc<Notify>) -> Self {
        let state = State { unsaved: VecDeque::new(), last: Ok(()), stop: None, label };
        Self { state: Mutex::new(state), version, driver }
    }

    pub(super) fn saved(&self) -> impl Future<Output = Result<()>> + Send + use<> {
        let (waiter, outcome) = oneshot::channel();
        let state: &mut State = &mut self.state.lock();
        match state.unsaved.back_mut() {
            Some(last) => last.waiters.push(waiter),
            None => drop(waiter.send(state.last.clone())),
        }
        async { outcome.await.unwrap_or_else(|_| Err(closed())) }
    }

    pub(super) fn unsaved(&self) -> Vec<Arc<Commit>> {
        self.state.lock().unsaved.iter().map(|it| Arc::clone(&it.commit)).collect()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.state.lock().unsaved.is_empty()
    }

    /// Ends the wait for the oldest `count` commits.
    pub(super) fn settle(&self, count: usize, outcome: &Result<()>) {
        let state: &mut State = &mut self.state.lock();
        state.last.clone_from(outcome);
        for waiter in state.unsaved.drain(..count).flat_map(|it| it.waiters) {
            drop(waiter.send(outcome.clone()));
        }
    }

    pub(super) fn stop(&self, reason: StoreError) {
        self.state.lock().stop.get_or_insert(reason);
        self.driver.notify_one();
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.state.lock().stop.is_some()
    }

    pub(super) fn label(&self) -> Label {
        self.state.lock().label.clone()
    }

    pub(super) fn set_label(&self, label: Label) {
        self.state.lock().label = label;
    }

    /// Its position is given when it is written.
    pub(super) fn snapshot<M: Storable>(&self, context: &M::Context) -> Result<Snapshot> {
        Snapshot::take::<M>(context, 0, self.version, &self.label())
    }

    fn push(&self, commit: Commit) -> Result<()> {
        let mut state = self.state.lock();
        state.stop.clone().map_or(Ok(()), Err)?;
        state.unsaved.push_back(Unsaved { commit: Arc::new(commit), waiters: Vec::new() });
        self.driver.notify_one();
        Ok(())
    }
}

fn closed() -> StoreError {
    StoreErrorKind::Closed.saying("the mediator was dropped")
}

/// The recorder, which checks each commit and queues it.
pub(super) struct Writer {
    queue: Arc<Queue>,
    entry: Entry,
}

impl Writer {
    pub(super) fn new(queue: Arc<Queue>) -> Self {
        Self { queue, entry: Entry::new() }
    }
}

impl<M: Storable> Recorder<M> for Writer {
    fn record(&mut self, event: &M::Event, changes: &PartialOf<M>) -> Result<(), BoxError> {
        // No listener would ever hear it from the log, and it could make another tab lose a race.
        if changes.is_empty() {
            return Ok(());
        }
        saved::push(&mut self.entry, event, changes)
    }

    fn commit(&mut self) -> Result<(), BoxError> {
        if self.entry.is_empty() {
            // `saved` speaks of this send now, and it has nothing to lose.
            self.queue.settle(0, &Ok(()));
            return Ok(());
        }
        let line: String = self.entry.as_str().to_owned();
        self.entry.clear();
        Ok(self.queue.push(Commit::Sends(line))?)
    }

    fn abort(&mut self) {
        self.entry.clear();
    }

    fn load(&mut self, context: &M::Context) -> Result<(), BoxError> {
        Ok(self.queue.push(Commit::Load(self.queue.snapshot::<M>(context)?))?)
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.queue.stop(closed());
    }
}
