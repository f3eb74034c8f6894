//! Taking the turn, queueing when it is not to be had, and working off the mailbox.

use std::collections::VecDeque;

use super::faults::pass_on;
use super::mailbox::{Job, LinkOf};
use super::{Boxed, EDITS, Engine, Envelope, JOBS, MAIL, Modify, READER, SHORT_WAYS, attempt};
use crate::core::definition::{CallbackOf, Definition, LockOf, PartialOf, VisitOf};
use crate::core::handle::Mediator;
use crate::model::error::{SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::model::flow::Sent;
use crate::threading::{Chains, Lock, Status, Store, Threading, Visit};

/// A mailbox this full makes those who fill it wait for the turn, as soon as they safely can.
/// Otherwise a fast thread could grow it without bound and keep its holder busy forever.
pub(super) const BACKLOG: usize = 4096;

pub(super) type Turn<'a, M> = <LockOf<M, Engine<M>> as Lock<Engine<M>>>::Guard<'a>;

/// The caller's modifier: borrowed while the send runs at once, boxed only if it must be queued.
pub(crate) trait Pending<M: Definition> {
    fn run(&mut self, context: &M::Context) -> PartialOf<M>;
    fn keep(&mut self) -> Option<CallbackOf<M, Modify<M::Context>>>;
}

impl<M: Definition> Mediator<M> {
    /// Only a thread that holds nothing may wait. Any other must find the mediator idle, without
    /// even a reader, because it would have to wait for that reader to commit.
    #[inline(always)]
    pub(super) fn take_turn(&self, visit: &VisitOf<M>, wait: bool) -> Option<Turn<'_, M>> {
        let core = &*self.core;
        if wait && visit.may_wait() {
            Some(core.engine.lock())
        } else if visit.may_wait() || core.status.get() < READER {
            core.engine.try_lock()
        } else {
            None
        }
    }

    /// Every way to send comes through here. The usual case is inlined into the caller, where the
    /// event's kind is a constant, except where the size of the code matters more.
    #[cfg_attr(not(any(debug_assertions, target_family = "wasm")), inline(always))]
    pub(crate) fn submit(
        &self,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M>>,
        envelope: Option<Envelope>,
    ) -> Result<Sent, SendError> {
        let core = &*self.core;
        let (visit, kind) = (VisitOf::<M>::begin(), event.kind());
        let mut turn = match self.take_turn(&visit, true) {
            Some(turn)
                if SHORT_WAYS
                    && envelope.is_none()
                    && core.status.get() & MAIL == 0
                    && turn.tables.routes[kind.index()].plain =>
            {
                turn
            }
            turn => return self.submit_in_full(visit, turn, event, modifier, envelope),
        };
        let outcome = self.dispatch_plain(core, &mut turn, &event, modifier);
        turn.faults.discard(event, kind, outcome.is_ok());
        if outcome.is_err() || core.status.get() & MAIL != 0 || !turn.faults.is_clear() {
            return self.conclude(&visit, turn, outcome);
        }
        self.release(&visit, turn);
        Ok(Sent::Delivered)
    }

    #[cold]
    #[inline(never)]
    fn submit_in_full(
        &self,
        visit: VisitOf<M>,
        turn: Option<Turn<'_, M>>,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M>>,
        envelope: Option<Envelope>,
    ) -> Result<Sent, SendError> {
        let Some(mut turn) = turn else { return self.enqueue(&visit, event, modifier, envelope) };
        self.drain(&mut turn);
        let outcome = self.dispatch(&mut turn, event, modifier, envelope);
        self.conclude(&visit, turn, outcome)
    }

    /// Works off the mailbox, gives up the turn, and passes on any panic.
    #[inline]
    pub(super) fn leave(&self, visit: &VisitOf<M>, mut turn: Turn<'_, M>) {
        if self.core.status.get() & MAIL != 0 {
            self.drain(&mut turn);
        }
        let panic = turn.faults.take_panic();
        self.release(visit, turn);
        pass_on(panic);
    }

    /// Another thread may post just as we leave, and find the turn still taken.
    #[inline(always)]
    fn release(&self, visit: &VisitOf<M>, turn: Turn<'_, M>) {
        drop(turn);
        if self.core.status.after_release() & MAIL != 0 {
            self.settle(visit, false);
        }
    }

    #[cold]
    #[inline(never)]
    fn conclude(
        &self,
        visit: &VisitOf<M>,
        mut turn: Turn<'_, M>,
        mut outcome: Result<(), SendError>,
    ) -> Result<Sent, SendError> {
        self.drain(&mut turn);
        let panic = turn.faults.take_panic();
        if panic.is_none() {
            outcome = turn.faults.conclude(outcome);
        } else if let Err(error) = std::mem::replace(&mut outcome, Ok(())) {
            // The panic takes the place of the result, so the error needs another way out.
            turn.faults.report(error);
        }
        self.release(visit, turn);
        pass_on(panic);
        outcome.map(|()| Sent::Delivered)
    }

    /// The failures of async listeners that no hook took. Inside a callback they stay where they are.
    #[cfg(feature = "async")]
    pub(crate) fn take_async_failures(&self) -> Result<(), SendError> {
        let visit = VisitOf::<M>::begin();
        let Some(mut turn) = self.take_turn(&visit, true) else { return Ok(()) };
        self.drain(&mut turn);
        let failures = turn.faults.unreported_async.take();
        self.leave(&visit, turn);
        failures.map_or(Ok(()), Err)
    }

    #[inline(never)]
    fn enqueue(
        &self,
        visit: &VisitOf<M>,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M>>,
        envelope: Option<Envelope>,
    ) -> Result<Sent, SendError> {
        let core = &*self.core;
        let outcome = self.extend_chain(event.name()).map(|link| {
            let modifier = modifier.and_then(Pending::keep);
            let mut mailbox = core.mailbox.lock();
            mailbox.jobs.push_back(Job { event, modifier, envelope, link });
            core.status.set_bits(JOBS);
            let backlogged = mailbox.jobs.len() > BACKLOG;
            drop(mailbox);
            if backlogged {
                visit.wait_afterwards(|| self.erase(), Self::wait_for_backlog);
            }
            Sent::Queued
        });
        // The holder may have left between our attempt and our post.
        self.settle(visit, false);
        outcome
    }

    pub(super) fn extend_chain(&self, event: &'static str) -> Result<LinkOf<M>, SendError> {
        let core = &*self.core;
        core.chains.extend(&core.limits).map_err(|overflow| {
            let error = || SendError::new(overflow.cause()).at(event, Stage::Send);
            if overflow.first {
                core.post_error(error());
            }
            error()
        })
    }

    fn wait_for_backlog(mediator: &<M::Threading as Threading>::AnyPtr) {
        Self::restore(mediator.clone()).catch_up(true);
    }

    /// Works off the mailbox, unless someone else is bound to: the holder of the turn, or a reader.
    pub(crate) fn catch_up(&self, wait: bool) {
        self.settle(&VisitOf::<M>::begin(), wait);
    }

    #[inline(never)]
    pub(super) fn settle(&self, visit: &VisitOf<M>, mut wait: bool) {
        let mut panic = None;
        while let Some(mut turn) = self.take_turn(visit, wait) {
            self.drain(&mut turn);
            panic = panic.or(turn.faults.take_panic());
            drop(turn);
            if self.core.status.after_release() & MAIL == 0 {
                break;
            }
            wait = false;
        }
        pass_on(panic);
    }

    #[inline(never)]
    fn drain(&self, engine: &mut Engine<M>) {
        let core = &*self.core;
        while core.status.get() & MAIL != 0 {
            let mut mailbox = core.mailbox.lock();
            if !mailbox.edits.is_empty() {
                let spare = std::mem::take(&mut engine.spare_edits);
                let mut edits = std::mem::replace(&mut mailbox.edits, spare);
                core.status.clear_bits(EDITS);
                drop(mailbox);
                edits.reverse();
                while let Some(edit) = edits.pop() {
                    if let Err(panic) = attempt(|| self.apply(engine, edit)) {
                        engine.faults.drop_panicked(panic);
                    }
                }
                if edits.capacity() <= BACKLOG {
                    engine.spare_edits = edits;
                }
            } else if let Some(job) = mailbox.jobs.pop_front() {
                if mailbox.jobs.is_empty() {
                    core.status.clear_bits(JOBS);
                    if mailbox.jobs.capacity() > BACKLOG {
                        mailbox.jobs = VecDeque::new();
                    }
                }
                drop(mailbox);
                self.run_job(engine, job);
            }
        }
        core.chains.finish();
    }

    /// Runs what was queued as part of its chain. `run` must not unwind.
    pub(super) fn follow(
        &self,
        engine: &mut Engine<M>,
        link: LinkOf<M>,
        run: impl FnOnce(&mut Engine<M>),
    ) {
        self.core.chains.follow(link, |is_foreign| {
            engine.faults.sender_is_gone = is_foreign;
            run(engine);
            engine.faults.sender_is_gone = false;
        });
    }

    fn run_job(&self, engine: &mut Engine<M>, job: Job<M>) {
        let Job { event, modifier, envelope, link } = job;
        self.follow(engine, link, |engine| {
            let mut boxed = Boxed::<M>(modifier);
            let pending = boxed.0.is_some().then_some(&mut boxed as &mut dyn Pending<M>);
            if let Err(error) = self.dispatch(engine, event, pending, envelope) {
                engine.faults.report(error);
            }
            if let Err(panic) = attempt(|| drop(boxed)) {
                engine.faults.drop_panicked(panic);
            }
        });
    }

    /// Runs `read` on the context without the turn, so that any number of threads can at once.
    pub(crate) fn read_shared<R>(&self, read: impl FnOnce(&M::Context) -> R) -> R {
        let core = &*self.core;
        let visit = VisitOf::<M>::begin();
        core.status.add(READER);
        let result = attempt(|| read(&core.context.read(visit.may_wait())));
        let has_mail = core.status.subtract(READER) & MAIL != 0;
        // Another thread may have taken our sends out of the mailbox and still be running them.
        let wait = visit.may_wait() && visit.has_queued();
        if has_mail || wait {
            self.settle(&visit, wait);
        }
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Runs `read` between two sends, so that what it subscribes misses no change to what it saw.
    /// Where the turn is not to be had, it is told so, and gets the context as it is.
    pub(crate) fn read_between_sends<R>(&self, read: impl FnOnce(&M::Context, bool) -> R) -> R {
        let visit = VisitOf::<M>::begin();
        let Some(turn) = self.take_turn(&visit, true) else {
            return self.read_shared(|context| read(context, false));
        };
        let result = attempt(|| read(&self.core.context.view(&turn.key), true));
        self.leave(&visit, turn);
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
