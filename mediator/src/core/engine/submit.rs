//! The way in: a send runs at once if the turn is to be had, and is queued if not.

use std::mem::ManuallyDrop;

use super::mailbox::BACKLOG;
use super::stages::HAS_QUICK_WAY;
use super::transaction::{OpenTransaction, Rehearsal};
use super::updates::BRANCH;
use crate::core::extension::envelope::{ActiveSend, Envelope, SendOptions};
use crate::core::extension::modifier::QueueableModifier;
use crate::core::extension::origin::Origin;
use crate::core::extension::parts::INSPECTORS;
use crate::core::types::{Definition, EnvelopeOf, Job, Mediator, Turn};
use crate::model::error::SendError;
use crate::model::event::{Event, EventKind};
use crate::model::flow::Sent;
use crate::model::meta::Meta;
use crate::threading::{ChainPosition, ContextLock, ReentryGuard, Word, unlikely};

type LentModifier<'a, M> =
    Option<&'a mut dyn QueueableModifier<<M as Definition>::Context, <M as Definition>::Threading>>;

impl<M: Definition> Mediator<M> {
    /// Where every single send starts. Only this choice is inlined, so a call site stays small.
    #[inline]
    pub(in crate::core) fn submit_one(
        &self,
        event: M::Event,
        modifier: LentModifier<'_, M>,
        options: Option<&SendOptions>,
    ) -> Result<Sent, SendError> {
        if !HAS_QUICK_WAY || options.is_some() {
            self.submit_in_full(event, modifier, options)
        } else if modifier.is_some() || M::has_rules(&event) {
            self.submit_quickly::<true>(event, modifier)
        } else {
            self.submit_quickly::<false>(event, None)
        }
    }

    /// For an outermost, plain send to a mediator with no mail. It hands any other on.
    #[inline(never)]
    fn submit_quickly<const CHANGES: bool>(
        &self,
        event: M::Event,
        modifier: LentModifier<'_, M>,
    ) -> Result<Sent, SendError> {
        let modifier: LentModifier<'_, M> = modifier.filter(|_| CHANGES);
        let Some(guard) = ReentryGuard::enter_outermost() else {
            unlikely();
            return self.submit_in_full(event, modifier, None);
        };
        let (core, kind) = (&*self.core, event.kind().index());
        let (engine, context) = core.lock.lock();
        let routes = &engine.tables.routes;
        let is_plain: bool =
            routes.is_plain(kind) && (CHANGES || routes.by_kind[kind].middlewares.is_empty());
        if !is_plain || core.mail.get() != 0 || Meta::is_current_too_large() {
            unlikely();
            let mut turn = Turn { engine, context, handle: self, core };
            turn.start_cascade();
            return turn.send_and_leave(&guard, event, modifier, None);
        }
        // Nothing here unwinds. With no drop to prepare for, the turn can stay in registers.
        let mut turn = ManuallyDrop::new(Turn { engine, context, handle: self, core });
        let outcome = turn.send_plain::<CHANGES>(event, modifier);
        ManuallyDrop::into_inner(turn).leave(&guard, outcome).map(|()| Sent::Delivered)
    }

    #[inline(never)]
    fn submit_in_full(
        &self,
        event: M::Event,
        modifier: LentModifier<'_, M>,
        options: Option<&SendOptions>,
    ) -> Result<Sent, SendError> {
        let guard = ReentryGuard::enter();
        match self.take_turn(&guard, true) {
            Some(turn) => turn.send_and_leave(&guard, event, modifier, options),
            None => self.queue_one(&guard, event, modifier, options),
        }
    }

    fn queue_one(
        &self,
        guard: &ReentryGuard<M::Threading>,
        event: M::Event,
        modifier: LentModifier<'_, M>,
        options: Option<&SendOptions>,
    ) -> Result<Sent, SendError> {
        let origin = (self.core.permit(&event, options, false))
            .and_then(|()| self.core.extend_chain(!guard.has_stack_left(), event.name()));
        match origin {
            Ok(origin) => {
                let modifier = modifier.and_then(QueueableModifier::take_boxed);
                let job = Job::Send(Envelope { event, modifier }, options.cloned().map(Box::new));
                self.queue(guard, job, origin);
                Ok(Sent::Queued)
            }
            Err(error) => {
                self.abort(ActiveSend::new(event, options), Some(&error));
                Err(error)
            }
        }
    }

    /// Runs the sends as one transaction, at once or queued.
    pub(in crate::core) fn submit_all(
        &self,
        mut envelopes: Vec<EnvelopeOf<M>>,
        options: Option<&SendOptions>,
    ) -> Result<Sent, SendError> {
        let Some(first) = envelopes.first() else { return Ok(Sent::Delivered) };
        let guard = ReentryGuard::enter();
        if let Some(mut turn) = self.take_turn(&guard, true) {
            turn.catch_up();
            let outcome = turn.send_all(envelopes, options);
            return turn.leave(&guard, outcome).map(|()| Sent::Delivered);
        }
        let permit = |(position, envelope): (usize, &EnvelopeOf<M>)| {
            self.core.permit(&envelope.event, options, false).map_err(|error| (position, error))
        };
        let origin = envelopes.iter().enumerate().try_for_each(permit).and_then(|()| {
            let extended = self.core.extend_chain(!guard.has_stack_left(), first.event.name());
            extended.map_err(|error| (0, error))
        });
        match origin {
            Ok(origin) => {
                let options = options.cloned().map(Box::new);
                let job = Job::SendAll(envelopes, options, |turn, all, it| turn.send_all(all, it));
                self.queue(&guard, job, origin);
                Ok(Sent::Queued)
            }
            Err((position, error)) => {
                let event: M::Event = envelopes.swap_remove(position).event;
                self.abort(ActiveSend::new(event, options), Some(&error));
                Err(error)
            }
        }
    }

    /// Waits for the turn and opens a transaction, which is taken back unless `work` commits it.
    pub(crate) fn open_transaction(
        &self,
        rehearsal: Option<Rehearsal<'_, M>>,
        work: impl FnOnce(&mut OpenTransaction<'_, '_, M>) -> Result<(), SendError>,
    ) -> Result<(), SendError> {
        self.with_turn(|turn| turn.transact(rehearsal, work))
    }

    #[inline]
    fn queue(&self, guard: &ReentryGuard<M::Threading>, job: Job<M>, origin: Origin<M::Threading>) {
        let queued: usize = self.core.queue(job, origin);
        if self.core.lock.is_held_here() {
            return;
        }
        // A send from a `read` has run by the time that the outermost call returns.
        if queued > BACKLOG || guard.is_reading(self.core.id, 1) {
            self.defer_drain(guard, true);
        }
        self.try_drain(guard, false);
    }

    /// Lets the inspectors see the end of a send that will not run: it was refused or, with no
    /// error, rolled back.
    #[cold]
    pub(crate) fn abort(&self, send: ActiveSend<M::Event>, error: Option<&SendError>) {
        let (core, guard) = (&*self.core, ReentryGuard::enter());
        let is_echo: bool = core.lock.is_held_here() && core.shows_abort.get() != 0;
        if INSPECTORS.is_used() && core.is_inspected.get() != 0 && !is_echo {
            let job = Job::Abort(Box::new(send), error.map(SendError::duplicate));
            self.queue(&guard, job, core.origin(ChainPosition::current()));
        } else if !core.lock.is_held_here() {
            // A chain that was stopped has left a report.
            self.try_drain(&guard, false);
        }
    }

    /// Has each `watch` compare its value, after a change that no send made.
    pub(crate) fn refresh_watches(&self) {
        let job = Job::Run(|turn| turn.call_watches(&Default::default()));
        let guard = ReentryGuard::enter();
        match self.core.extend_chain(!guard.has_stack_left(), "") {
            Ok(origin) => self.queue(&guard, job, origin),
            Err(_) => _ = self.try_drain(&guard, false),
        }
    }

    /// Parts the running send, and what it queues, from the rest of its cascade. Those that part
    /// from one cascade, or from each other, share the next.
    pub(crate) fn branch_cascade(&self) {
        self.core.cascade.set(self.core.cascade.get() | BRANCH);
    }

    /// That of the send whose callback this is, if it is one of this mediator's.
    pub(crate) fn running_cascade(&self) -> Option<usize> {
        self.core.lock.is_held_here().then(|| self.core.cascade.get())
    }
}

impl<M: Definition> Turn<'_, M> {
    #[inline(never)]
    fn send_and_leave(
        mut self,
        guard: &ReentryGuard<M::Threading>,
        event: M::Event,
        modifier: LentModifier<'_, M>,
        options: Option<&SendOptions>,
    ) -> Result<Sent, SendError> {
        self.catch_up();
        let outcome = self.send(event, modifier, options);
        self.leave(guard, outcome).map(|()| Sent::Delivered)
    }
}
