//! The ways into the pipeline. The short ones know most of its stages to be clear.

use std::mem::ManuallyDrop;

use super::mailbox::{Job, Letter, Letters};
use super::tables::stage;
use super::{Definition, LinkOf, Mediator, Pending, SHORT_WAYS, Tag, Turn, VisitOf, unlikely};
use crate::model::error::SendError;
use crate::model::event::{Event, EventKind};
use crate::model::flow::Sent;
use crate::threading::{Vault, Visit, Word};

impl<M: Definition> Mediator<M> {
    /// Where a single send from a `Mediator` or a `Port` starts. A `Scope` uses `submit_nested`.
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
        let core = &*self.core;
        // With no drop to prepare for, it can stay in registers.
        let mut turn = ManuallyDrop::new(Turn::new(self, core, core.vault.lock()));
        let stages = turn.engine.tables.stages_of(event.kind().index());
        if stages & !allowed != 0 || core.mail.get() != 0 {
            unlikely();
            return ManuallyDrop::into_inner(turn).moved().submit(&visit, event, modifier, None);
        }
        if stages & allowed & stage::WATCHED != 0 {
            core.start_cause();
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
            is_plain.then(|| LinkOf::<M>::extend_at_home(core.id, &core.limits)).flatten()
        else {
            return self.submit_any(event, modifier, None);
        };
        let letter = Letter { event, modifier: modifier.and_then(Pending::keep) };
        core.queue(Job::AtHome { letter, cause: core.cause.get(), depth });
        Ok(Sent::Queued)
    }
}

impl<M: Definition> Turn<'_, M> {
    /// A new value for a rare call to point to, so that the old one can stay in registers.
    #[inline]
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
}
