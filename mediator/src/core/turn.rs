//! Taking the turn, queueing when it is not to be had, and working off the mailbox.

use std::collections::VecDeque;
use std::mem::{self, ManuallyDrop};

use super::mailbox::{Edit, Job, Letter, Letters};
use super::tables::stage;
use super::{
    Core, Definition, EDITS, Engine, JOBS, Mediator, Origin, Pending, SHORT_WAYS, Tag, VaultOf,
    unlikely,
};
use crate::model::error::{ErrorKind, SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::model::flow::Sent;
use crate::threading::{Link, Lock, Overflow, Threading, Vault, Visit, Word, attempt, pass_on};

/// A mailbox this full makes those who fill it wait for the turn, as soon as they safely can.
/// Otherwise a fast thread could grow it without bound and keep its holder busy forever.
pub(super) const BACKLOG: usize = 4096;

type VisitOf<M> = Visit<<M as Definition>::Threading>;

/// The right to run a mediator's sends. It is given up by `leave` or `conclude`, never by a drop.
pub(super) struct Turn<'a, M: Definition> {
    pub(super) engine: <VaultOf<M> as Vault<M::Context, Engine<M>>>::Guard<'a>,
    pub(super) key: <VaultOf<M> as Vault<M::Context, Engine<M>>>::Key<'a>,
    pub(super) handle: &'a Mediator<M>,
    /// What `handle` points to, which the optimiser would otherwise load again after each call.
    pub(super) core: &'a Core<M>,
}

impl<M: Definition> Core<M> {
    #[inline]
    pub(super) fn is_held_here(&self) -> bool {
        self.holder.get() == M::Threading::thread()
    }
}

impl<M: Definition> Mediator<M> {
    /// Only a thread that holds nothing may wait.
    #[inline]
    pub(super) fn take_turn(&self, visit: &VisitOf<M>, wait: bool) -> Option<Turn<'_, M>> {
        if wait && visit.is_outermost() {
            return Some(self.wait_for_turn());
        }
        let core = &*self.core;
        let (engine, mut key) = core.vault.try_lock()?;
        // A thread that holds something must find the mediator idle, without even a reader,
        // because a commit would wait for that reader.
        if visit.is_outermost()
            || (visit.has_room() && !visit.is_hiding() && !core.vault.has_readers(&mut key))
        {
            core.holder.set(M::Threading::thread());
            return Some(Turn { engine, key, handle: self, core });
        }
        drop(engine);
        VaultOf::<M>::unlock(key);
        // No holder will see to the mail, so this thread does, later.
        if core.mail.get() != 0 {
            self.owe(visit, false);
        }
        None
    }

    #[inline(always)]
    fn wait_for_turn(&self) -> Turn<'_, M> {
        let core = &*self.core;
        let (engine, key) = core.vault.lock();
        core.holder.set(M::Threading::thread());
        Turn { engine, key, handle: self, core }
    }

    #[cold]
    fn owe(&self, visit: &VisitOf<M>, must_wait: bool) {
        visit.owe(self.core.id, self.erase(), must_wait, |mediator, wait| {
            Self::restore(mediator.clone()).settle(&Visit::begin(), wait)
        });
    }

    /// Every single send comes through here.
    #[inline]
    pub(super) fn submit_one(
        &self,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M::Context, M::Threading>>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError> {
        if tag.is_some() {
            self.core.use_full_pipeline();
        }
        match (SHORT_WAYS && tag.is_none(), modifier) {
            (true, None) if !M::has_rules(&event) => self.submit_bare(event),
            (true, modifier) => self.submit_untagged(event, modifier),
            (false, modifier) => self.submit_any(event, modifier, tag),
        }
    }

    #[inline(never)]
    fn submit_bare(&self, event: M::Event) -> Result<Sent, SendError> {
        self.submit_within(0, event, None)
    }

    #[inline(never)]
    fn submit_untagged(
        &self,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M::Context, M::Threading>>,
    ) -> Result<Sent, SendError> {
        match self.core.full_pipeline.get() {
            None => self.submit_within(stage::BASIC, event, modifier),
            Some(_) => self.submit_hooked(event, modifier),
        }
    }

    #[inline(never)]
    fn submit_hooked(
        &self,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M::Context, M::Threading>>,
    ) -> Result<Sent, SendError> {
        self.submit_within(stage::BASIC | stage::RECORDED | stage::WATCHED, event, modifier)
    }

    /// The short way, for an outermost send that has no other optional stages than `allowed`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn submit_within(
        &self,
        allowed: u16,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M::Context, M::Threading>>,
    ) -> Result<Sent, SendError> {
        let Some(visit) = Visit::begin_outermost() else {
            unlikely();
            return self.submit_nested(event, modifier);
        };
        // With no drop to prepare for, it can stay in registers.
        let mut turn = ManuallyDrop::new(self.wait_for_turn());
        let stages = turn.engine.tables.stages_of(event.kind().index());
        if stages & !allowed != 0 || turn.core.mail.get() != 0 {
            unlikely();
            return ManuallyDrop::into_inner(turn).moved().submit(&visit, event, modifier, None);
        }
        if stages & allowed & stage::WATCHED != 0 {
            turn.core.start_cause();
        }
        let outcome = turn.run(event, modifier, None, (stages | stage::RULED) & allowed);
        ManuallyDrop::into_inner(turn).end(&visit, outcome)
    }

    #[inline(never)]
    fn submit_any(
        &self,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M::Context, M::Threading>>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError> {
        let visit = Visit::begin();
        if let Some(turn) = self.take_turn(&visit, true) {
            return turn.submit(&visit, event, modifier, tag);
        }
        let modifier = modifier.and_then(Pending::keep);
        self.enqueue(&visit, Letters::One(Letter { event, modifier }), tag)
    }

    /// The short way for a send from a callback, which most often holds the turn.
    #[inline(never)]
    pub(super) fn submit_nested(
        &self,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M::Context, M::Threading>>,
    ) -> Result<Sent, SendError> {
        let core = &*self.core;
        let is_plain = SHORT_WAYS && core.is_held_here() && !core.has_surroundings();
        let Some(depth) =
            is_plain.then(|| Link::<M::Threading>::extend_at_home(core.id, &core.limits)).flatten()
        else {
            return self.submit_any(event, modifier, None);
        };
        let letter = Letter { event, modifier: modifier.and_then(Pending::keep) };
        core.queue(Job::AtHome { letter, cause: core.cause.get(), depth });
        Ok(Sent::Queued)
    }

    #[inline]
    pub(super) fn enqueue(
        &self,
        visit: &VisitOf<M>,
        letters: Letters<M>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError> {
        let core = &*self.core;
        let first = match &letters {
            Letters::One(letter) => &letter.event,
            Letters::Many(letters, _) => &letters[0].event,
        };
        let outcome = match self.extend_chain(!visit.has_room(), first.name()) {
            Err(error) => Err(core.refused(first, error)),
            Ok(origin) => {
                let queued =
                    core.queue(Job::Posted { letters, tag: tag.cloned().map(Box::new), origin });
                // A send from a `read` has run by the time that the outermost call returns.
                if !core.is_held_here() && (queued > BACKLOG || visit.is_reading(core.id, 1)) {
                    self.owe(visit, true);
                }
                Ok(Sent::Queued)
            }
        };
        if !core.is_held_here() {
            self.settle(visit, false);
        }
        outcome
    }

    pub(super) fn extend_chain(
        &self,
        is_deferred: bool,
        event: &'static str,
    ) -> Result<Origin<M::Threading>, SendError> {
        let Core { id, limits, .. } = &*self.core;
        let (overflow, is_first) = match Link::extend(*id, limits, is_deferred) {
            Ok(link) => return Ok(self.core.origin(Some(link))),
            Err(refusal) => refusal,
        };
        let (text, limit) = match overflow {
            Overflow::Depth => (
                "stopped an endless chain of sends at a depth of {} (`max_chain_depth`)",
                limits.depth,
            ),
            Overflow::Sends => {
                ("stopped an endless chain after {} sends (`max_chain_sends`)", limits.sends)
            }
        };
        let error = || {
            SendError::counted(ErrorKind::EndlessChain, text, limit as u64).at(event, Stage::Send)
        };
        if is_first {
            // As part of the stopped chain, so that a hook which sends cannot start it again.
            self.core.post(Edit::Report(error(), Some(self.core.origin(Link::current()))));
        }
        Err(error())
    }

    /// Works off the mailbox unless someone else is bound to, and returns whether it did.
    #[inline(never)]
    pub(super) fn settle(&self, visit: &VisitOf<M>, mut wait: bool) -> bool {
        let (core, mut panic, mut has_drained) = (&*self.core, None, false);
        let mut is_published = core.is_held_here();
        loop {
            let Some(mut turn) = self.take_turn(visit, wait) else {
                // The holder may be leaving, without having seen our post.
                if mem::replace(&mut is_published, true) {
                    break;
                }
                core.vault.publish();
                continue;
            };
            turn.drain();
            panic = panic.or(turn.engine.faults.take_panic());
            (has_drained, wait) = (true, false);
            if !turn.unlock() {
                break;
            }
        }
        pass_on(panic);
        has_drained
    }

    /// Runs `read` on the context without the turn, so that any number of threads can at once.
    #[inline]
    pub(super) fn read_shared<R>(&self, read: impl FnOnce(&M::Context) -> R) -> R {
        let (core, visit) = (&*self.core, VisitOf::<M>::begin());
        let read = || attempt(|| read(&core.vault.read(|| visit.is_reading(core.id, 2))));
        let result = visit.reading(core.id, read);
        drop(visit);
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Runs `read` between two sends, so that what it subscribes misses no change to what it saw.
    /// Where the turn is not to be had, it is told so, and gets the context as it is.
    pub(crate) fn read_between_sends<R>(&self, read: impl FnOnce(&M::Context, bool) -> R) -> R {
        let visit = Visit::begin();
        let Some(turn) = self.take_turn(&visit, true) else {
            return self.read_shared(|context| read(context, false));
        };
        let result = attempt(|| read(&self.core.vault.view(&turn.key), true));
        turn.leave(&visit);
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl<M: Definition> Turn<'_, M> {
    /// A new value for a rare call to point to, so that the old one can stay in registers.
    #[inline(always)]
    fn moved(self) -> Self {
        Self { engine: self.engine, key: self.key, handle: self.handle, core: self.core }
    }

    #[inline(never)]
    fn submit(
        mut self,
        visit: &VisitOf<M>,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M::Context, M::Threading>>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError> {
        self.open();
        let outcome = self.send(event, modifier, tag);
        self.end(visit, outcome)
    }

    /// [`conclude`](Self::conclude), without the call if there is nothing to see to.
    #[inline(always)]
    fn end(self, visit: &VisitOf<M>, outcome: Result<(), SendError>) -> Result<Sent, SendError> {
        if outcome.is_err() || self.core.mail.get() != 0 || self.engine.faults.is_untidy {
            unlikely();
            return self.moved().conclude(visit, outcome);
        }
        self.release(visit);
        Ok(Sent::Delivered)
    }

    /// Works off what was posted earlier, and starts a new cause.
    #[inline]
    pub(super) fn open(&mut self) {
        self.catch_up();
        self.core.start_cause();
    }

    /// Returns whether there is mail. Another thread may post just as we leave, and find the turn
    /// still taken.
    #[inline(always)]
    fn unlock(self) -> bool {
        let Self { engine, key, core, .. } = self;
        core.holder.set(0);
        drop(engine);
        VaultOf::<M>::unlock(key);
        core.mail.get() != 0
    }

    #[inline(always)]
    fn release(self, visit: &VisitOf<M>) {
        let handle = self.handle;
        if self.unlock() {
            handle.settle(visit, false);
        }
    }

    /// Works off the mailbox, gives up the turn, and passes on any panic.
    #[inline]
    pub(super) fn leave(mut self, visit: &VisitOf<M>) {
        self.catch_up();
        let panic = self.engine.faults.take_panic();
        self.release(visit);
        pass_on(panic);
    }

    /// Like `leave`, for a caller that also takes the failures that no hook took.
    #[inline(never)]
    pub(super) fn conclude(
        mut self,
        visit: &VisitOf<M>,
        mut outcome: Result<(), SendError>,
    ) -> Result<Sent, SendError> {
        if self.engine.faults.is_untidy {
            self.engine.notes.holds.clear();
        }
        self.drain();
        let faults = &mut self.engine.faults;
        let panic = faults.take_panic();
        if panic.is_none() {
            outcome = faults.conclude(outcome);
        } else {
            // The panic takes the place of the result, so the error needs another way out.
            faults.report_any(mem::replace(&mut outcome, Ok(())).err());
        }
        self.release(visit);
        pass_on(panic);
        outcome.map(|()| Sent::Delivered)
    }

    #[inline]
    fn catch_up(&mut self) {
        if self.core.mail.get() != 0 {
            self.drain();
        }
    }

    #[inline(never)]
    fn drain(&mut self) {
        let core = self.core;
        loop {
            if core.mail.get() & EDITS != 0 {
                self.apply_edits();
            }
            if core.mail.get() == 0 {
                return Link::<M::Threading>::finish(core.id);
            }
            let mut mailbox = core.mailbox.lock();
            let job = if mailbox.edits.is_empty() { mailbox.jobs.pop_front() } else { None };
            if mailbox.jobs.is_empty() {
                core.mail.set(core.mail.get() & !JOBS);
                if mailbox.jobs.capacity() > BACKLOG {
                    mailbox.jobs = VecDeque::new();
                }
            }
            drop(mailbox);
            match job {
                Some(Job::AtHome { letter, cause, depth }) => {
                    let earlier = core.cause.get();
                    core.cause.set(cause);
                    Link::<M::Threading>::follow_at_home(depth, || {
                        self.run_queued(Letters::One(letter), None)
                    });
                    core.cause.set(earlier);
                }
                Some(Job::Posted { letters, tag, origin }) => self.run_posted(letters, tag, origin),
                None => {}
            }
        }
    }

    pub(super) fn apply_edits(&mut self) {
        let core = self.core;
        while core.mail.get() & EDITS != 0 {
            let mut mailbox = core.mailbox.lock();
            let mut edits =
                mem::replace(&mut mailbox.edits, mem::take(&mut self.engine.spare_edits));
            core.mail.set(core.mail.get() & !EDITS);
            drop(mailbox);
            edits.reverse();
            while let Some(edit) = edits.pop() {
                if let Err(panic) = attempt(|| self.apply(edit)) {
                    self.engine.faults.cleanup_panicked(panic, "", false);
                }
            }
            if edits.capacity() <= BACKLOG {
                self.engine.spare_edits = edits;
            }
        }
    }

    /// Runs what was queued as part of its chain and its cause. `run` must not unwind.
    #[inline]
    pub(super) fn resume(&mut self, mut origin: Origin<M::Threading>, run: impl FnOnce(&mut Self)) {
        let (core, cause) = (self.core, self.core.cause.get());
        if origin.cause == 0 {
            self.engine.last_queued_cause = self.engine.last_queued_cause.wrapping_sub(1);
            origin.cause = self.engine.last_queued_cause;
        }
        core.cause.set(origin.cause);
        Link::follow(origin.link.take(), |is_foreign| {
            let was_gone = mem::replace(&mut self.engine.faults.sender_is_gone, is_foreign);
            origin.enter(|| run(self));
            self.engine.faults.sender_is_gone = was_gone;
        });
        core.cause.set(cause);
    }

    #[inline(never)]
    fn run_posted(
        &mut self,
        letters: Letters<M>,
        tag: Option<Box<Tag>>,
        origin: Origin<M::Threading>,
    ) {
        self.resume(origin, |turn| turn.run_queued(letters, tag.as_deref()));
    }

    #[inline(always)]
    fn run_queued(&mut self, letters: Letters<M>, tag: Option<&Tag>) {
        self.engine.notes.is_queued = true;
        let outcome = match letters {
            Letters::One(Letter { event, mut modifier }) => {
                let outcome = self.send(event, modifier.as_mut().map(|it| it as _), tag);
                self.engine.faults.discard(modifier, || "", false);
                outcome
            }
            Letters::Many(letters, send_all) => send_all(self, letters, tag),
        };
        self.engine.notes.is_queued = false;
        self.engine.faults.report_any(outcome.err());
    }
}

impl<M: Definition> Core<M> {
    /// Shows the monitor a send that was refused before it got the turn.
    #[cold]
    pub(super) fn refused(&self, event: &M::Event, error: SendError) -> SendError {
        if let Some(span) = self.monitor.as_ref().and_then(|monitor| monitor.begin(event)) {
            span.end(&Default::default(), Some(&error));
        }
        error
    }
}
