//! Queueing a send when the turn is not to be had, and working off the mailbox.

use std::collections::VecDeque;
use std::mem;

use super::mailbox::{Edit, Job, Letter, Letters};
use super::origin::BRANCH;
use super::{
    Core, Definition, EDITS, JOBS, LinkOf, Mediator, Origin, SHORT_WAYS, Tag, Turn, VisitOf,
};
use crate::model::error::{ErrorKind, SendError, Stage};
use crate::model::event::Event;
use crate::model::flow::Sent;
use crate::threading::{Link, Lock, Overflow, Word, attempt};

/// A mailbox this full makes those who fill it wait for the turn, as soon as they safely can.
/// Otherwise a fast thread could grow it without bound and keep its holder busy forever.
pub(super) const BACKLOG: usize = 4096;

impl<M: Definition> Mediator<M> {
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

impl<M: Definition> Turn<'_, M> {
    #[inline(never)]
    pub(super) fn drain(&mut self) {
        let core = self.core;
        loop {
            if core.mail.get() & EDITS != 0 {
                self.apply_edits();
            }
            if core.mail.get() == 0 {
                self.engine.notes.backlog = self.engine.notes.backlog.wrapping_add(1);
                return LinkOf::<M>::finish(core.id);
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
                // Only a short way queues one, so elsewhere this arm need not be linked.
                Some(Job::AtHome { letter, cause, depth }) if SHORT_WAYS => {
                    let earlier = core.cause.get();
                    core.cause.set(cause);
                    LinkOf::<M>::follow_at_home(depth, || {
                        self.run_queued(Letters::One(letter), None)
                    });
                    core.cause.set(earlier);
                }
                Some(Job::Posted { letters, tag, origin }) => self.run_posted(letters, tag, origin),
                _ => {}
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
    pub(super) fn resume(
        &mut self,
        mut origin: Origin<M::Threading>,
        run: &mut dyn FnMut(&mut Self),
    ) {
        let (core, cause) = (self.core, self.core.cause.get());
        if origin.cause == 0 {
            self.engine.last_queued_cause = self.engine.last_queued_cause.wrapping_sub(1);
            origin.cause = self.engine.last_queued_cause % BRANCH;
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
        let mut letters = Some(letters);
        self.resume(origin, &mut |turn| {
            if let Some(letters) = letters.take() {
                turn.run_queued(letters, tag.as_deref());
            }
        });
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
