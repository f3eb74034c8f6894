//! The ways into the pipeline. The short ones know most of its stages to be clear.

use std::mem::ManuallyDrop;

use super::mailbox::{Job, Letter, Letters};
use super::tables::stage;
use super::turn::Parked;
use super::{
    Definition, Lent, LinkOf, Mediator, Pending, SHORT_WAYS, Tag, Turn, VisitOf, unlikely,
};
use crate::model::error::SendError;
use crate::model::event::{Event, EventKind};
use crate::model::flow::Sent;
use crate::threading::{Vault, Visit, Word};

/// A send's result, in a form that is returned in registers.
pub(super) struct Outcome(Sent, Option<SendError>);

impl From<Result<Sent, SendError>> for Outcome {
    #[inline]
    fn from(result: Result<Sent, SendError>) -> Self {
        result.map_or_else(|error| Self(Sent::Refused, Some(error)), |sent| Self(sent, None))
    }
}

impl<M: Definition> Mediator<M> {
    /// Where a single send from a `Mediator` or a `Port` starts. A `Scope` uses `submit_nested`.
    #[inline]
    pub(super) fn submit_one(
        &self,
        event: M::Event,
        modifier: Lent<'_, M>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError> {
        if tag.is_some() {
            self.core.use_full_pipeline();
        }
        let Outcome(sent, error) = match (SHORT_WAYS && tag.is_none(), modifier) {
            (true, None) if !M::has_rules(&event) => self.submit_bare(event),
            (true, None) if self.core.full_pipeline.get().is_some() => {
                self.submit_hooked(event, None)
            }
            (true, None) => self.submit_ruled(event),
            (true, Some(modifier)) => self.submit_modified(event, modifier),
            (false, modifier) => return self.submit_any(event, modifier, tag),
        };
        error.map_or(Ok(sent), Err)
    }

    #[inline(never)]
    fn submit_bare(&self, event: M::Event) -> Outcome {
        self.submit_within(0, event, None)
    }

    #[inline(never)]
    fn submit_ruled(&self, event: M::Event) -> Outcome {
        self.submit_within(stage::BASIC, event, None)
    }

    #[inline(never)]
    fn submit_modified(
        &self,
        event: M::Event,
        modifier: &mut dyn Pending<M::Context, M::Threading>,
    ) -> Outcome {
        // Decided here, as the call site of a send with a modifier is large enough.
        if self.core.full_pipeline.get().is_some() {
            unlikely();
            return self.submit_hooked(event, Some(modifier));
        }
        self.submit_within(stage::BASIC, event, Some(modifier))
    }

    #[inline(never)]
    fn submit_hooked(&self, event: M::Event, modifier: Lent<'_, M>) -> Outcome {
        self.submit_within(stage::BASIC | stage::RECORDED | stage::WATCHED, event, modifier)
    }

    /// The short way, for an outermost send that has no other optional stages than `allowed`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn submit_within(&self, allowed: u16, event: M::Event, modifier: Lent<'_, M>) -> Outcome {
        let Some(visit) = Visit::begin_outermost() else {
            unlikely();
            return self.submit_nested(event, modifier).into();
        };
        let core = &*self.core;
        // With no drop to prepare for, it can stay in registers.
        let mut turn = ManuallyDrop::new(Turn::new(self, core, core.vault.lock()));
        let stages = turn.engine.tables.stages_of(event.kind().index());
        if stages & !allowed != 0 || core.mail.get() != 0 {
            unlikely();
            let turn = ManuallyDrop::into_inner(turn).park();
            return self.submit_holding(turn, &visit, event, modifier, None).into();
        }
        if stages & allowed & stage::WATCHED != 0 {
            core.start_cause();
        }
        let outcome = turn.run(event, modifier, None, (stages | stage::RULED) & allowed);
        ManuallyDrop::into_inner(turn).end(&visit, outcome).into()
    }

    #[inline(never)]
    fn submit_any(
        &self,
        event: M::Event,
        modifier: Lent<'_, M>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError> {
        let visit = Visit::begin();
        if let Some(turn) = self.take_turn(&visit, true) {
            return self.submit_holding(turn.park(), &visit, event, modifier, tag);
        }
        let modifier = modifier.and_then(Pending::keep);
        self.enqueue(&visit, Letters::One(Letter { event, modifier }), tag)
    }

    #[inline(never)]
    fn submit_holding<'a>(
        &'a self,
        turn: Parked<'a, M>,
        visit: &VisitOf<M>,
        event: M::Event,
        modifier: Lent<'_, M>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError> {
        let mut turn = self.unpark(turn);
        turn.open();
        let outcome = turn.send(event, modifier, tag);
        turn.end(visit, outcome)
    }

    /// The short way for a send from a callback, which most often holds the turn.
    #[inline(never)]
    pub(super) fn submit_nested(
        &self,
        event: M::Event,
        modifier: Lent<'_, M>,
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
    /// [`conclude`](Mediator::conclude), without the call if there is nothing to see to.
    #[inline(always)]
    fn end(self, visit: &VisitOf<M>, outcome: Result<(), SendError>) -> Result<Sent, SendError> {
        if self.engine.faults.is_untidy || outcome.is_err() || self.core.mail.get() != 0 {
            unlikely();
            return self.handle.conclude(self.park(), visit, outcome).map(|()| Sent::Delivered);
        }
        self.release(visit);
        Ok(Sent::Delivered)
    }
}
