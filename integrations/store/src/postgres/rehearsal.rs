//! Running a batch of sends on trial, to learn their entries.

use std::cell::Cell;
use std::time::Instant;

use mediator::hooks::{self, Decision, Entry, Proposal, Recorder};
use mediator::{BoxError, SendError};

use super::queue::Caller;
use super::shared::Shared;
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::once::{self, Keys};
use crate::saved;
use crate::storable::{PartialOf, Replicable};

const BATCH_SENDS: usize = 256;
const BATCH_BYTES: usize = 1024 * 1024;

/// Rehearsed sends that wait to learn whether the database has them.
pub(super) struct Batch<M: Replicable> {
    sends: Vec<(Caller, Result<Decision<M>, SendError>)>,
    /// One for each send that passed and is stored.
    pub(super) lines: Vec<String>,
    /// For each line, its key of `send_once` or an empty text.
    pub(super) keys: Vec<String>,
}

impl<M: Replicable> Default for Batch<M> {
    fn default() -> Self {
        Self { sends: Vec::new(), lines: Vec::new(), keys: Vec::new() }
    }
}

impl<M: Replicable> Batch<M> {
    /// Takes sends until the batch is full, or has held the lock for long enough. They run on the
    /// state that the `earlier` decisions will leave.
    pub(super) fn rehearse(
        mediator: &M,
        earlier: &mut [Decision<M>],
        mut waiting: impl Iterator<Item = (Proposal<M>, Caller)>,
        shared: &Shared,
        used_keys: &Keys,
    ) -> Result<Self> {
        let (bytes, mut callers) = (Cell::new(0), Vec::new());
        let end = Instant::now() + shared.link.brief.hold / 10;
        let proposals = std::iter::from_fn(|| {
            let has_room =
                callers.len() < BATCH_SENDS && bytes.get() < BATCH_BYTES && Instant::now() < end;
            let (proposal, caller) = (has_room || callers.is_empty()).then(|| waiting.next())??;
            callers.push(caller);
            Some(proposal)
        });
        let (entry, max_entry_bytes) = (Entry::new(), shared.options.max_entry_bytes);
        let batch = Self::default();
        let mut scribe = Scribe { entry, batch, bytes: &bytes, max_entry_bytes, used_keys };
        let results = hooks::rehearse(mediator, earlier, proposals, &mut scribe);
        used_keys.end_rehearsal();
        let results = results
            .map_err(|it| StoreErrorKind::Setup.caused_by("cannot rehearse the send", it))?;
        Ok(Self { sends: callers.into_iter().zip(results).collect(), ..scribe.batch })
    }

    /// Delivers the sends, which the database has. Stops at one that cannot be written.
    pub(super) fn confirm(self, mediator: &M) -> Result<(), BoxError> {
        for (caller, result) in self.sends {
            match result.map(|decision| hooks::apply(mediator, decision)) {
                Err(refusal) => caller.answer(Err(refusal)),
                Ok(Err(error)) => return Err(error.into()),
                Ok(Ok(())) => caller.answer(Ok(())),
            }
        }
        Ok(())
    }

    /// Fails the sends. A refusal stands only if it did not depend on a send before it.
    pub(super) fn fail(self, error: &StoreError) {
        let mut is_doubtful = false;
        for (caller, result) in self.sends {
            match result {
                Ok(_) => {
                    is_doubtful = true;
                    caller.fail(error.clone());
                }
                Err(_) if is_doubtful => {
                    let problem =
                        "the send was not applied, as the commit that it was part of failed";
                    caller.fail(StoreErrorKind::Unavailable.saying(problem));
                }
                Err(refusal) => caller.answer(Err(refusal)),
            }
        }
    }
}

/// Writes the lines and keys of a batch.
struct Scribe<'a, M: Replicable> {
    entry: Entry,
    batch: Batch<M>,
    /// Of all the lines.
    bytes: &'a Cell<usize>,
    max_entry_bytes: usize,
    used_keys: &'a Keys,
}

impl<M: Replicable> Recorder<M> for Scribe<'_, M> {
    fn record(&mut self, event: &M::Event, changes: &PartialOf<M>) -> Result<(), BoxError> {
        saved::push(&mut self.entry, event, changes)
    }

    fn commit(&mut self) -> Result<(), BoxError> {
        let (key, line, limit) =
            (self.used_keys.take_staged(), self.entry.as_str(), self.max_entry_bytes);
        if self.entry.is_empty() {
            return key.map_or(Ok(()), |_| Err(once::not_stored().into()));
        }
        if line.len() > limit {
            let problem =
                format!("the entry has {} bytes, and `max_entry_bytes` is {limit}", line.len());
            return Err(StoreErrorKind::TooLarge.saying(problem).into());
        }
        self.bytes.set(self.bytes.get() + line.len());
        self.batch.lines.push(line.to_owned());
        key.iter().for_each(|key| self.used_keys.note_rehearsed(key.clone()));
        self.batch.keys.push(key.unwrap_or_default());
        self.entry.clear();
        Ok(())
    }

    fn abort(&mut self) {
        self.used_keys.take_staged();
        self.entry.clear();
    }
}
