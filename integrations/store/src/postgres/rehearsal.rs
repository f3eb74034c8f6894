//! Running a batch of sends on trial, to learn their entries.

use std::cell::Cell;
use std::time::Instant;

use mediator::hooks::{self, Decision, Entry, Proposal, Recorder};
use mediator::{BoxError, SendError};

use super::Replicable;
use super::queue::Caller;
use super::shared::Shared;
use crate::error::{StoreError, StoreErrorKind};
use crate::saved;
use crate::storable::PartialOf;

const BATCH_SENDS: usize = 256;
const BATCH_BYTES: usize = 1024 * 1024;

/// Rehearsed sends that wait to learn whether the database has them.
pub(super) struct Batch<M: Replicable> {
    sends: Vec<(Caller, Result<Decision<M>, SendError>)>,
    /// One for each send that passed.
    pub(super) lines: Vec<String>,
}

impl<M: Replicable> Batch<M> {
    /// Takes sends until the batch is full, or has held the lock for long enough.
    pub(super) fn rehearse(
        mediator: &M,
        mut waiting: impl Iterator<Item = (Proposal<M>, Caller)>,
        shared: &Shared,
    ) -> Self {
        let (bytes, mut callers) = (Cell::new(0), Vec::new());
        let end = Instant::now() + shared.database.brief.hold / 10;
        let proposals = std::iter::from_fn(|| {
            let has_room =
                callers.len() < BATCH_SENDS && bytes.get() < BATCH_BYTES && Instant::now() < end;
            let (proposal, caller) = (has_room || callers.is_empty()).then(|| waiting.next())??;
            callers.push(caller);
            Some(proposal)
        });
        let max_entry_bytes = shared.options.max_entry_bytes;
        let mut scribe =
            Scribe { entry: Entry::new(), lines: Vec::new(), bytes: &bytes, max_entry_bytes };
        match hooks::rehearse(mediator, &mut [], proposals, &mut scribe) {
            Ok(results) => {
                Self { sends: callers.into_iter().zip(results).collect(), lines: scribe.lines }
            }
            Err(error) => {
                let error = StoreErrorKind::Setup.caused_by("cannot rehearse the send", error);
                waiting.for_each(|(_, caller)| caller.fail(error.clone()));
                Self { sends: Vec::new(), lines: Vec::new() }
            }
        }
    }

    /// Delivers the sends, which the database has. Stops at one that cannot be written.
    pub(super) fn confirm(self, mediator: &M) -> Result<(), BoxError> {
        for (caller, result) in self.sends {
            match result.map(|decision| hooks::apply(mediator, decision)) {
                Err(refusal) => _ = caller.answer(Err(refusal)),
                Ok(Err(error)) => return Err(error.into()),
                Ok(Ok(())) => _ = caller.answer(Ok(())),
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
                Err(refusal) => _ = caller.answer(Err(refusal)),
            }
        }
    }
}

struct Scribe<'a> {
    entry: Entry,
    lines: Vec<String>,
    /// Of all the lines.
    bytes: &'a Cell<usize>,
    max_entry_bytes: usize,
}

impl<M: Replicable> Recorder<M> for Scribe<'_> {
    fn record(&mut self, event: &M::Event, changes: &PartialOf<M>) -> Result<(), BoxError> {
        saved::push(&mut self.entry, event, changes)?;
        let (bytes, limit) = (self.entry.as_str().len(), self.max_entry_bytes);
        if bytes > limit {
            let problem = format!("the entry has {bytes} bytes, and `max_entry_bytes` is {limit}");
            return Err(StoreErrorKind::TooLarge.saying(problem).into());
        }
        Ok(())
    }

    fn commit(&mut self) -> Result<(), BoxError> {
        self.bytes.set(self.bytes.get() + self.entry.as_str().len());
        self.lines.extend((!self.entry.is_empty()).then(|| self.entry.as_str().to_owned()));
        self.entry.clear();
        Ok(())
    }

    fn abort(&mut self) {
        self.entry.clear();
    }
}
