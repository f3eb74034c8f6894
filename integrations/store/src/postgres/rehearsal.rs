//! Running a batch of sends on trial, to learn their entries.

use mediator::hooks::{self, Decision, Entry, Proposal, Recorder};
use mediator::{BoxError, SendError};

use super::Replicable;
use super::queue::Caller;
use crate::error::{StoreError, StoreErrorKind};
use crate::storable::PartialOf;

/// Rehearsed sends that wait to learn whether the database has them.
pub(super) struct Batch<M: Replicable> {
    sends: Vec<(Caller, Result<Decision<M>, SendError>)>,
    /// One for each send that passed.
    pub(super) lines: Vec<String>,
}

impl<M: Replicable> Batch<M> {
    pub(super) fn rehearse(
        mediator: &M,
        (proposals, callers): (Vec<Proposal<M>>, Vec<Caller>),
        max_entry_bytes: usize,
    ) -> Self {
        let mut scribe = Scribe { entry: Entry::new(), lines: Vec::new(), max_entry_bytes };
        match hooks::rehearse(mediator, proposals, &mut scribe) {
            Ok(results) => {
                Self { sends: callers.into_iter().zip(results).collect(), lines: scribe.lines }
            }
            Err(error) => {
                let error = StoreErrorKind::Setup.caused_by("cannot rehearse the send", error);
                callers.into_iter().for_each(|caller| caller.fail(error.clone()));
                Self { sends: Vec::new(), lines: Vec::new() }
            }
        }
    }

    /// Delivers the sends, which the database has. Stops at one that cannot be written.
    pub(super) fn confirm(self, mediator: &M) -> Result<(), BoxError> {
        for (caller, result) in self.sends {
            match result.map(|decision| hooks::apply(mediator, decision)) {
                Err(refusal) => _ = caller.answer(Err(refusal)),
                Ok(Err(error)) if !error.is_written() => return Err(error.into()),
                Ok(outcome) => {
                    if let Err(Err(unheard)) = caller.answer(outcome) {
                        hooks::report(mediator, unheard);
                    }
                }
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

struct Scribe {
    entry: Entry,
    lines: Vec<String>,
    max_entry_bytes: usize,
}

impl<M: Replicable> Recorder<M> for Scribe {
    fn record(&mut self, event: &M::Event, changes: &PartialOf<M>) -> Result<(), BoxError> {
        self.entry.push_deliverable(event, changes)?;
        let (bytes, limit) = (self.entry.as_str().len(), self.max_entry_bytes);
        if bytes > limit {
            let problem = format!("the entry has {bytes} bytes, and `max_entry_bytes` is {limit}");
            return Err(StoreErrorKind::TooLarge.saying(problem).into());
        }
        Ok(())
    }

    fn commit(&mut self) -> Result<(), BoxError> {
        self.lines.extend((!self.entry.is_empty()).then(|| self.entry.as_str().to_owned()));
        self.entry.clear();
        Ok(())
    }

    fn abort(&mut self) {
        self.entry.clear();
    }
}
