//! The recorder that puts each commit in the file.

use std::sync::Arc;

use mediator::BoxError;
use mediator::hooks::{Entry, Recorder};
use pollster::block_on;

use super::file::File;
use super::tables;
use crate::error::Result;
use crate::instance::{Instance, Phase, closed};
use crate::saved::{self, Snapshot};
use crate::storable::{PartialOf, Storable};
use crate::tables::entries::Mark;
use crate::{log, once};

/// A context of up to this size is written at once, which is quicker than starting a thread.
const SMALL_BYTES: usize = 128 * 1024;

pub(super) struct Writer {
    file: Arc<File>,
    instance: Arc<Instance>,
    entry: Entry,
    /// The last entry.
    end: Mark,
    /// The size of the entry that has just been committed.
    new_bytes: usize,
    stamps: fastrand::Rng,
}

impl Writer {
    pub(super) fn new(file: Arc<File>, instance: Arc<Instance>, end: Mark) -> Self {
        Self { file, instance, entry: Entry::new(), end, new_bytes: 0, stamps: log::stamps() }
    }

    fn append(&mut self, key: Option<&str>) -> Result<()> {
        if let Phase::Ended(error) = self.instance.phase() {
            return Err(error);
        }
        if self.entry.is_empty() {
            return key.map_or(Ok(()), |_| Err(once::not_stored()));
        }
        let (line, version) = (self.entry.as_str(), self.instance.version());
        let mark = Mark { position: self.end.position + 1, stamp: self.stamps.i64(..) };
        self.file.commit(|connection| tables::append(connection, mark, version, line, key))?;
        (self.end, self.new_bytes) = (mark, line.len());
        key.inspect(|key| self.instance.keys.note_used(key));
        Ok(())
    }
}

impl<M: Storable> Recorder<M> for Writer {
    fn record(&mut self, event: &M::Event, changes: &PartialOf<M>) -> Result<(), BoxError> {
        saved::push(&mut self.entry, event, changes)
    }

    fn commit(&mut self) -> Result<(), BoxError> {
        let outcome = self.append(self.instance.keys.take_staged().as_deref());
        self.entry.clear();
        Ok(outcome?)
    }

    fn abort(&mut self) {
        self.instance.keys.take_staged();
        self.entry.clear();
    }

    fn written(&mut self, context: &M::Context) {
        let (instance, Mark { position, stamp }) = (&self.instance, self.end);
        instance.advance(position);
        instance.report_unreported();
        let Some(turn) = instance.snapshots.grow(std::mem::take(&mut self.new_bytes)) else {
            return;
        };
        if instance.snapshots.stored_bytes() > SMALL_BYTES {
            return instance.start_snapshot(turn);
        }
        let snapshot = Snapshot::take::<M>(context, position, instance.version(), &instance.label);
        block_on(instance.save_snapshot(snapshot, stamp, turn));
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.instance.set_reporter(None);
        self.instance.end(closed());
        block_on(self.instance.backend.close());
    }
}
