//! Sends that are written on trial, unseen by other threads, and then kept or taken back together.

use std::mem;

use super::registry::TableUpdate;
use super::stages::{Staged, Watched};
use crate::core::extension::callback::RecorderStep;
use crate::core::extension::envelope::{ActiveSend, Envelope, SendOptions};
use crate::core::extension::modifier::Modify;
use crate::core::extension::observation::{Identity, Moment};
use crate::core::extension::origin::Surroundings;
use crate::core::types::{Definition, EnvelopeOf, Job, PartialOf, Turn, Written};
use crate::model::context::{MediatorContext, Partial};
use crate::model::error::{ErrorKind, SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::threading::{ContextLock, Lock, ReentryGuard, Word, catch, resume_panic};

/// Takes the sends of an open transaction, in the terms of one handle.
pub trait TransactionSink<E, C: MediatorContext> {
    /// A callback's panic is passed on at once.
    fn stage(&mut self, event: E, modifier: Option<&mut dyn Modify<C>>) -> Result<(), SendError>;

    /// Lets one send of this kind, among the outermost enum's, pass as having awaited its checks.
    fn admit(&mut self, kind: usize);
}

/// Sees each send's final changes in place of the mediator's recorder, in a transaction that only
/// rehearses sends for a replica.
pub(crate) type Rehearsal<'a, M> =
    &'a dyn Fn(&<M as Definition>::Event, &PartialOf<M>) -> Result<(), SendError>;

pub(crate) struct OpenTransaction<'a, 't, M: Definition> {
    turn: &'a mut Turn<'t, M>,
    rehearsal: Option<Rehearsal<'a, M>>,
    sends: Vec<Staged<M>>,
    admitted_kind: Option<usize>,
    is_open: bool,
}

impl<'t, M: Definition> Turn<'t, M> {
    /// Opens a transaction, which is taken back unless `work` commits it. This never unwinds: a
    /// panic in `work` is kept for the holder of the turn to pass on.
    pub(super) fn transact(
        &mut self,
        rehearsal: Option<Rehearsal<'_, M>>,
        work: impl FnOnce(&mut OpenTransaction<'_, 't, M>) -> Result<(), SendError>,
    ) -> Result<(), SendError> {
        let policy = &mut self.engine.failures.policy;
        let (earlier_panic, was_gone) = (policy.panic.take(), policy.sender_is_gone);
        let queued_before: usize = self.core.mailbox.lock().jobs.len();
        self.begin_trial();
        let (sends, admitted_kind) = Default::default();
        let mut open =
            OpenTransaction { turn: self, rehearsal, sends, admitted_kind, is_open: true };
        let outcome = catch(|| work(&mut open));
        if open.is_open {
            open.roll_back(queued_before);
        }
        let (outcome, panic) = outcome.map_or_else(|it| (Ok(()), Some(it)), |it| (it, None));
        let policy = &mut self.engine.failures.policy;
        policy.panic = panic.or(policy.panic.take()).or(earlier_panic);
        policy.sender_is_gone = was_gone;
        outcome
    }

    pub(super) fn send_all(
        &mut self,
        envelopes: Vec<EnvelopeOf<M>>,
        options: Option<&SendOptions>,
    ) -> Result<(), SendError> {
        self.transact(None, |open| {
            envelopes.into_iter().try_for_each(|it| open.send_envelope(it, options))?;
            open.commit()
        })
    }

    /// Keeps other threads from reading until [`end_trial`](Self::end_trial).
    pub(super) fn begin_trial(&mut self) {
        self.core.lock.exclude_readers(&mut self.context);
        self.core.is_uncommitted.set(1);
    }

    pub(super) fn end_trial(&mut self) {
        self.core.is_uncommitted.set(0);
        self.core.lock.admit_readers();
    }

    /// Leaves the last send with the inverse of them all, for the watchers.
    fn merge_inverses(&mut self, sends: &mut [Staged<M>]) -> Watched<M> {
        let mut whole = Written::<M>::default();
        if let Some((last, earlier)) = sends.split_last_mut() {
            // Merging drops the values in between.
            let merge = || {
                earlier
                    .iter_mut()
                    .rev()
                    .for_each(|it| last.changes.merge(mem::take(&mut it.changes)));
                whole = (M::Context::__changed_by(&last.changes), M::__mark(&mut last.changes));
            };
            self.engine.failures.clean_up(merge, || last.send.event.name(), true);
        }
        (whole, self.engine.tables.routes.newest)
    }

    /// Writes what is known to fit, such as an inverse, and tells nobody.
    fn exchange(&mut self, event: &M::Event, changes: &mut PartialOf<M>) {
        let outcome = self.write(event, changes, &mut Default::default());
        self.engine.failures.report_any(outcome.err());
    }
}

impl<M: Definition> OpenTransaction<'_, '_, M> {
    pub(crate) fn len(&self) -> usize {
        self.sends.len()
    }

    /// For sends that are made on behalf of others: from now on a callback's panic is an error.
    pub(crate) fn catch_panics(&mut self) {
        self.turn.engine.failures.policy.sender_is_gone = true;
    }

    pub(crate) fn send_envelope(
        &mut self,
        Envelope { event, mut modifier }: EnvelopeOf<M>,
        options: Option<&SendOptions>,
    ) -> Result<(), SendError> {
        self.send(ActiveSend::new(event, options), modifier.as_mut().map(|it| it as _))
    }

    /// The stages up to the write. A send that fails there changes nothing.
    fn send(
        &mut self,
        mut send: ActiveSend<M::Event>,
        modifier: Option<&mut dyn Modify<M::Context>>,
    ) -> Result<(), SendError> {
        let rehearsal = self.rehearsal;
        self.start(&mut send, false);
        self.stage_with(Staged::new(send, Default::default()), |turn, send, changes| {
            turn.admit(send, rehearsal.is_some())?;
            let (event, options) = (&send.event, send.options.as_ref());
            turn.calls().decide(event, options, modifier, changes, true)?;
            if let Some(record) = rehearsal {
                let recorded =
                    turn.engine.failures.policy.flatten(catch(|| record(event, changes)));
                return recorded.map_err(|error| error.at(event.name(), Stage::Commit));
            }
            turn.show(send, Moment::Writing, Some(changes));
            turn.calls().record(RecorderStep::Record(event, changes), event.name())
        })
    }

    /// Writes changes that are decided already, so no modifier, middleware or recorder runs.
    /// Unless `is_remote`, the send was started here, by a rehearsal.
    pub(crate) fn apply(
        &mut self,
        mut send: ActiveSend<M::Event>,
        changes: PartialOf<M>,
        is_remote: bool,
    ) -> Result<(), SendError> {
        if send.identity.is_none() {
            Surroundings::enter_any(send.surroundings.take().as_deref_mut(), || {
                self.start(&mut send, is_remote);
            });
        }
        if let Some(identity) = &mut send.identity {
            identity.newest_inspector = self.turn.engine.tables.routes.newest;
            identity.is_applied = true;
        }
        self.stage_with(Staged::new(send, changes), |turn, send, changes| {
            turn.calls().check(&send.event, changes)?;
            turn.show(send, Moment::Writing, Some(changes));
            Ok(())
        })
    }

    fn start(&mut self, send: &mut ActiveSend<M::Event>, is_remote: bool) {
        let in_transaction =
            |identity: Identity| Identity { in_transaction: true, is_remote, ..identity };
        let identity: Option<Identity> = self.turn.identify().map(in_transaction);
        self.turn.start_paused(send, identity);
    }

    /// Runs `prepare` and the write in the send's surroundings, and then pauses or ends the send.
    fn stage_with(
        &mut self,
        mut staged: Staged<M>,
        prepare: impl FnOnce(
            &mut Turn<'_, M>,
            &mut ActiveSend<M::Event>,
            &mut PartialOf<M>,
        ) -> Result<(), SendError>,
    ) -> Result<(), SendError> {
        let (turn, Staged { send, changes, written }) = (&mut *self.turn, &mut staged);
        // Those of the earlier sends wait to learn whether the transaction commits.
        let earlier: Option<SendError> = turn.engine.failures.policy.tolerated.take();
        let outcome = send.resume(|send| {
            let outcome = prepare(turn, send, changes);
            (outcome.and_then(|()| turn.write(&send.event, changes, written)))
                .inspect_err(|_| turn.engine.failures.report_tolerated(false))
        });
        let tolerated = &mut turn.engine.failures.policy.tolerated;
        if let Some(own) = mem::replace(tolerated, earlier) {
            own.add_to(tolerated, usize::MAX);
        }
        match &outcome {
            Ok(()) => self.sends.push(staged),
            Err(error) => turn.discard(staged, Some(error)),
        }
        outcome
    }

    /// Writes changes that are no send of this transaction, and leaves their inverse.
    pub(crate) fn write_aside(
        &mut self,
        event: &M::Event,
        changes: &mut PartialOf<M>,
    ) -> Result<(), SendError> {
        self.turn.calls().check(event, changes)?;
        self.turn.write(event, changes, &mut Default::default())
    }

    /// Takes back the sends from this position on. Returns them in their order, each with the
    /// changes that would write it again.
    pub(crate) fn take_back(&mut self, from: usize) -> Vec<Staged<M>> {
        let mut sends: Vec<Staged<M>> = self.sends.split_off(from);
        sends.iter_mut().rev().for_each(|it| self.turn.exchange(&it.send.event, &mut it.changes));
        sends
    }

    /// Takes back and ends the sends from this position on.
    pub(crate) fn discard_from(&mut self, from: usize) {
        self.take_back(from).into_iter().for_each(|staged| self.turn.discard(staged, None));
    }

    /// Has the recorder commit, and delivers each event.
    pub(crate) fn commit(&mut self) -> Result<(), SendError> {
        if let Some(Staged { send, .. }) = self.sends.last() {
            self.turn.calls().record(RecorderStep::Commit, send.event.name())?;
            self.turn.tell_recorder_written(&send.event);
        }
        self.deliver();
        Ok(())
    }

    /// Keeps all that is written, and resumes each send.
    pub(crate) fn deliver(&mut self) {
        self.is_open = false;
        self.give_baselines();
        let (turn, mut sends) = (&mut *self.turn, mem::take(&mut self.sends));
        turn.end_trial();
        turn.engine.failures.report_tolerated(true);
        turn.apply_updates();

        let (mut commit, last) = (None, sends.len().saturating_sub(1));
        for (position, staged) in sends.iter_mut().enumerate() {
            if let Some(identity) = &mut staged.send.identity {
                identity.commit = *commit.get_or_insert(identity.id);
                identity.ends_commit = position == last;
            }
        }
        let is_watched: bool = sends.iter().any(|staged| turn.is_watched(&staged.written));
        for Staged { send, changes, .. } in &mut sends {
            send.resume(|send| turn.announce(send, changes, is_watched));
        }
        let watched: Option<Watched<M>> = is_watched.then(|| turn.merge_inverses(&mut sends));
        for (position, Staged { mut send, mut changes, written }) in sends.into_iter().enumerate() {
            Surroundings::enter_any(send.surroundings.take().as_deref_mut(), || {
                let watched = watched.filter(|_| position == last);
                let delivered = turn.deliver(&send, &mut changes, &written, watched);
                turn.retire(send.event, send.options.as_ref(), delivered);
            });
            turn.apply_updates();
        }
    }

    /// A watch that was added meanwhile compares with the context from before the transaction.
    fn give_baselines(&mut self) {
        let turn = &mut *self.turn;
        let is_due = |it: &TableUpdate<_>| matches!(it, TableUpdate::Add(_, spec, ..) if spec.needs_baseline);
        if !turn.core.mailbox.lock().updates.iter().any(is_due) {
            return;
        }
        self.sends.iter_mut().rev().for_each(|it| turn.exchange(&it.send.event, &mut it.changes));
        turn.core.is_uncommitted.set(0);
        turn.apply_updates();
        self.sends.iter_mut().for_each(|it| turn.exchange(&it.send.event, &mut it.changes));
    }

    /// Takes everything back, along with the sends that it queued on this mediator.
    fn roll_back(mut self, queued_before: usize) {
        if let Some(Staged { send, .. }) = self.sends.last() {
            self.turn.calls().notify_recorder(RecorderStep::Abort, send.event.name());
        }
        let (sends, turn) = (self.take_back(0), self.turn);
        turn.end_trial();
        let mut mailbox = turn.core.mailbox.lock();
        let (dropped, kept): (Vec<_>, Vec<_>) =
            mailbox.jobs.drain(queued_before..).partition(|(job, origin)| {
                origin.cascade != 0 && matches!(job, Job::Send(..) | Job::SendAll(..))
            });
        mailbox.jobs.extend(kept);
        drop(mailbox);

        turn.engine.failures.report_tolerated(false);
        sends.into_iter().for_each(|staged| turn.discard(staged, None));
        for (job, mut origin) in dropped {
            let envelopes: Vec<EnvelopeOf<M>> = match job {
                Job::Send(envelope, _) => vec![envelope],
                Job::SendAll(envelopes, ..) => envelopes,
                Job::Abort(..) | Job::Run(_) => continue,
            };
            turn.resume(&mut origin, |turn| {
                for Envelope { event, modifier } in envelopes {
                    turn.abort(ActiveSend::new(event, None), None);
                    turn.engine.failures.clean_up(|| drop(modifier), || "", false);
                }
            });
        }
    }
}

impl<M: Definition> TransactionSink<M::Event, M::Context> for OpenTransaction<'_, '_, M> {
    fn stage(
        &mut self,
        event: M::Event,
        modifier: Option<&mut dyn Modify<M::Context>>,
    ) -> Result<(), SendError> {
        if ReentryGuard::<M::Threading>::enter().is_reading(self.turn.core.id, 1) {
            let text = "a transaction cannot write while a `read` of its mediator is open";
            let error = SendError::stated(ErrorKind::Busy, text).at(event.name(), Stage::Send);
            self.turn.abort(ActiveSend::new(event, None), Some(&error));
            return Err(error);
        }
        let admitted = self.admitted_kind.take_if(|kind| *kind == event.kind().index());
        let options = admitted.map(|_| SendOptions { is_admitted: true, ..SendOptions::default() });
        let outcome = self.send(ActiveSend::new(event, options.as_ref()), modifier);
        resume_panic(self.turn.engine.failures.take_panic());
        outcome
    }

    fn admit(&mut self, kind: usize) {
        self.admitted_kind = Some(kind);
    }
}
