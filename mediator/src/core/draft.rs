//! Sends that are written on trial, unseen by other threads, and then kept or taken back together.

use std::mem;

use super::mailbox::{Job, Letters};
use super::pipeline::OpenSpan;
use super::wrappers::Delivered;
use super::{Definition, Engine, Letter, Mediator, Modify, PartialOf, Step, Tag, Turn, Written};
use crate::model::context::{MediatorContext, Partial};
use crate::model::error::{Cause, ErrorKind, SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::model::flow::Sent;
use crate::threading::{Lock, Vault, Visit, Word, attempt, pass_on};

/// Takes the sends of an open draft, in the terms of one handle.
pub trait Stager<E, C: MediatorContext> {
    /// A callback's panic is passed on at once.
    fn stage(&mut self, event: E, modifier: Option<&mut dyn Modify<C>>) -> Result<(), SendError>;
}

pub(crate) struct Draft<'a, 't, M: Definition> {
    turn: &'a mut Turn<'t, M>,
    staged: Vec<Staged<M>>,
    is_open: bool,
}

struct Staged<M: Definition> {
    event: M::Event,
    tag: Option<Tag>,
    span: OpenSpan<M>,
    written: Written<M>,
    inverse: PartialOf<M>,
}

/// Sees a send's final changes, in place of the mediator's recorder.
pub(crate) type Witness<'a, M> =
    &'a mut dyn FnMut(&<M as Definition>::Event, &PartialOf<M>) -> Result<(), SendError>;

impl<M: Definition> Mediator<M> {
    /// Waits for the turn and opens a draft, which is taken back unless `work` commits it.
    pub(crate) fn draft(
        &self,
        work: impl FnOnce(&mut Draft<'_, '_, M>) -> Result<(), SendError>,
    ) -> Result<(), SendError> {
        let visit = Visit::begin();
        let Some(mut turn) = self.take_turn(&visit, true) else {
            let text = "this cannot wait in the queue, and the mediator is busy; from a callback, use `send_all`";
            return Err(SendError::stated(ErrorKind::Busy, text));
        };
        turn.open();
        let outcome = turn.draft(work);
        turn.leave(&visit);
        outcome
    }

    /// Runs the sends as one, at once or queued.
    pub(super) fn submit_all(
        &self,
        letters: Vec<Letter<M>>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError> {
        if letters.is_empty() {
            return Ok(Sent::Delivered);
        }
        let visit = Visit::begin();
        let Some(mut turn) = self.take_turn(&visit, true) else {
            return self.enqueue(&visit, Letters::Many(letters, send_all), tag);
        };
        turn.open();
        let outcome = send_all(&mut turn, letters, tag);
        self.conclude(turn.park(), &visit, outcome).map(|()| Sent::Delivered)
    }
}

fn send_all<M: Definition>(
    turn: &mut Turn<'_, M>,
    letters: Vec<Letter<M>>,
    tag: Option<&Tag>,
) -> Result<(), SendError> {
    turn.draft(|draft| {
        letters.into_iter().try_for_each(|letter| draft.send_letter(letter, tag, None))?;
        draft.commit()
    })
}

impl<'t, M: Definition> Turn<'t, M> {
    /// Never unwinds: a panic in `work` is kept for the holder to pass on.
    fn draft(
        &mut self,
        work: impl FnOnce(&mut Draft<'_, 't, M>) -> Result<(), SendError>,
    ) -> Result<(), SendError> {
        let (earlier_panic, was_gone) =
            (self.engine.faults.panic.take(), self.engine.faults.sender_is_gone);
        self.core.vault.hide(&mut self.key);
        let queued_before = self.core.mailbox.lock().jobs.len();
        let mut draft = Draft { turn: self, staged: Vec::new(), is_open: true };
        let outcome = attempt(|| work(&mut draft));
        draft.close(queued_before);
        let Engine { faults, notes, .. } = &mut *self.engine;
        notes.holds.clear();
        let (outcome, panic) =
            outcome.map_or_else(|panic| (Ok(()), Some(panic)), |outcome| (outcome, None));
        faults.panic = panic.or(faults.panic.take()).or(earlier_panic);
        (faults.is_untidy, faults.sender_is_gone) = (true, was_gone);
        outcome
    }
}

impl<M: Definition> Draft<'_, '_, M> {
    pub(crate) fn len(&self) -> usize {
        self.staged.len()
    }

    /// For sends that are made on behalf of others: from now on a callback's panic is an error.
    pub(crate) fn catch_panics(&mut self) {
        self.turn.engine.faults.sender_is_gone = true;
    }

    /// Trades the stored part of the context. Nobody is told, and it is never taken back.
    pub(crate) fn swap_context(&mut self, other: &mut M::Context) {
        self.turn.core.vault.write(&mut self.turn.key, |context| {
            M::Context::swap_unstored(context, other);
            mem::swap(context, other);
        });
    }

    pub(crate) fn send_letter(
        &mut self,
        Letter { event, mut modifier }: Letter<M>,
        tag: Option<&Tag>,
        witness: Option<Witness<'_, M>>,
    ) -> Result<(), SendError> {
        self.send(event, modifier.as_mut().map(|modifier| modifier as _), tag, witness)
    }

    /// The pipeline up to the write. One that fails changes nothing.
    fn send(
        &mut self,
        event: M::Event,
        modifier: Option<&mut dyn Modify<M::Context>>,
        tag: Option<&Tag>,
        witness: Option<Witness<'_, M>>,
    ) -> Result<(), SendError> {
        let ((mut sending, key), mut changes) =
            (self.turn.begin(&event, tag), PartialOf::<M>::default());
        let (holds, waived) = (sending.calls.notes.holds.len(), sending.calls.faults.waived.take());
        let span = sending.open_span();
        let decided = (sending.pass_gates(key))
            .and_then(|()| sending.decide(key, modifier, &span, &mut changes, true))
            .and_then(|()| match witness {
                Some(witness) => {
                    let seen = attempt(|| witness(&event, &changes));
                    sending.calls.faults.judge(seen, &event, Stage::Commit)
                }
                None => sending.record(Step::Record(&event, &changes)),
            });
        let Engine { faults, notes, .. } = &mut *self.turn.engine;
        if decided.is_err() {
            notes.holds.truncate(holds);
            faults.report_waived(false);
        }
        if let Some(own) = mem::replace(&mut faults.waived, waived) {
            own.add_to(&mut faults.waived, usize::MAX);
        }
        self.write(event, changes, tag, span, decided)
    }

    /// Writes changes that were decided elsewhere: no gate, modifier, middleware or recorder runs.
    pub(crate) fn apply(
        &mut self,
        event: M::Event,
        mut changes: PartialOf<M>,
        tag: Option<&Tag>,
    ) -> Result<(), SendError> {
        let turn = &mut *self.turn;
        let (span, context) = (turn.begin(&event, tag).0.open_span(), &*turn.key);
        let check = || context.check_changes(&mut changes).map_err(SendError::invalid_edit);
        let checked = turn.engine.faults.judge(attempt(check), &event, Stage::Commit);
        self.write(event, changes, tag, span, checked)
    }

    fn write(
        &mut self,
        event: M::Event,
        mut changes: PartialOf<M>,
        tag: Option<&Tag>,
        mut span: OpenSpan<M>,
        decided: Result<(), SendError>,
    ) -> Result<(), SendError> {
        let mut written = Default::default();
        let core = self.turn.core;
        let (mut sending, key) = self.turn.begin(&event, tag);
        match decided.and_then(|()| sending.write(core, key, &mut changes, &mut written)) {
            Ok(()) => {
                span.iter_mut().for_each(|span| span.set_active(false));
                self.staged.push(Staged {
                    event,
                    tag: tag.cloned(),
                    span,
                    written,
                    inverse: changes,
                });
                Ok(())
            }
            Err(error) => {
                self.turn.engine.faults.discard(changes, || event.name(), false);
                self.turn.finish(
                    event,
                    tag,
                    span,
                    &Default::default(),
                    Err(error),
                    Delivered::Nothing,
                )
            }
        }
    }

    /// Takes the last send back, and returns it with the changes that would write it again.
    pub(crate) fn take_back(&mut self, will_return: bool) -> Option<(M::Event, PartialOf<M>)> {
        let Staged { event, span, written, mut inverse, .. } = self.staged.pop()?;
        let core = self.turn.core;
        let (mut sending, key) = self.turn.begin(&event, None);
        let undone = sending.write(core, key, &mut inverse, &mut Default::default());
        self.turn.engine.faults.report_any(undone.err());
        if let Some(mut span) = span {
            span.set_active(true);
            let rolled_back = SendError::new(Cause::Cancelled("rolled back".into(), None));
            match will_return {
                true => span.end_rehearsal(&written.0),
                false => span.end(&Default::default(), Some(&rolled_back)),
            }
        }
        Some((event, inverse))
    }

    /// Has the recorder commit, and delivers each event.
    pub(crate) fn commit(&mut self) -> Result<(), SendError> {
        if let Some(Staged { event, .. }) = self.staged.last() {
            let (mut sending, key) = self.turn.begin(event, None);
            sending.record(Step::Commit)?;
            sending.record_written(key);
        }
        self.deliver(self.turn.core.cause.get());
        Ok(())
    }

    /// Keeps all that is written. `cause` is as in [`Notes`](super::Notes).
    pub(crate) fn deliver(&mut self, cause: usize) {
        let (turn, mut staged) = (&mut *self.turn, mem::take(&mut self.staged));
        self.is_open = false;
        turn.core.vault.reveal();
        turn.engine.faults.report_waived(true);
        let newest = turn.core.mailbox.lock().last_id;
        turn.apply_edits();
        let mut whole = PartialOf::<M>::default();
        for Staged { event, inverse, .. } in staged.iter_mut().rev() {
            // Merging drops the values in between.
            if let Err(panic) = attempt(|| whole.merge(mem::take(inverse))) {
                turn.engine.faults.cleanup_panicked(panic, event.name(), true);
            }
        }
        let all_written = (M::Context::__changed_by(&whole), M::__mark(&mut whole));
        if let Some((first, Staged { event, tag, .. })) = staged.first().zip(staged.last()) {
            let (mut sending, key) = turn.begin(event, tag.as_ref());
            sending.announce(
                key,
                &all_written,
                &mut whole,
                cause,
                Some(first.event.kind().index()),
            );
        }
        let mut staged = staged.into_iter().peekable();
        while let Some(Staged { event, tag, mut span, written, .. }) = staged.next() {
            span.iter_mut().for_each(|span| span.set_active(true));
            let (mut sending, key) = turn.begin(&event, tag.as_ref());
            let delivered = sending.deliver(key, &written);
            if staged.peek().is_none() {
                sending.tell_watchers(key, &all_written, mem::take(&mut whole), newest);
            }
            _ = turn.finish(event, tag.as_ref(), span, &written, Ok(()), delivered);
            turn.apply_edits();
        }
    }

    /// Takes back whatever was not delivered, and drops the sends that it queued.
    fn close(mut self, queued_before: usize) {
        if !self.is_open {
            return;
        }
        if let Some(Staged { event, .. }) = self.staged.last() {
            self.turn.begin(event, None).0.record_abort();
        }
        let undone: Vec<_> = std::iter::from_fn(|| self.take_back(false)).collect();
        let core = self.turn.core;
        core.vault.reveal();
        let mut mailbox = core.mailbox.lock();
        let is_own = |job: &Job<M>| job.cause() == core.cause.get();
        let (dropped, kept): (Vec<_>, Vec<_>) =
            mailbox.jobs.drain(queued_before..).partition(is_own);
        mailbox.jobs.extend(kept);
        drop(mailbox);
        let faults = &mut self.turn.engine.faults;
        faults.report_waived(false);
        undone.into_iter().for_each(|send| faults.discard(send, || "", false));
        dropped.into_iter().for_each(|job| faults.discard(job, || "", false));
    }
}

impl<M: Definition> Stager<M::Event, M::Context> for Draft<'_, '_, M> {
    fn stage(
        &mut self,
        event: M::Event,
        modifier: Option<&mut dyn Modify<M::Context>>,
    ) -> Result<(), SendError> {
        if Visit::<M::Threading>::begin().is_reading(self.turn.core.id, 1) {
            let text = "a transaction cannot write while a `read` of its mediator is open";
            return Err(SendError::stated(ErrorKind::Busy, text).at(event.name(), Stage::Send));
        }
        let outcome = self.send(event, modifier, None, None);
        pass_on(self.turn.engine.faults.take_panic());
        outcome
    }
}
