//! One send that holds the turn: the commit, and then delivery.

use std::marker::PhantomData;

use super::calls::Calls;
use super::commit::Sending;
use super::delivery::{Delivered, Report};
use super::tables::Role;
use super::{Core, Delivery, Engine, Pending, attempt};
use crate::core::definition::{CallbackOf, Definition, KindOf, PartialOf};
use crate::core::handle::Mediator;
use crate::core::scope::Scope;
use crate::features::colleagues::Address;
use crate::model::context::MediatorContext;
use crate::model::error::{Cause, SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::threading::{Signature, Store};

/// What sets a send apart from a plain one.
pub(crate) enum Envelope {
    Colleague(Address),
    /// The async checks have passed.
    #[cfg(feature = "async")]
    Checked,
}

impl Envelope {
    fn address(&self) -> Option<&Address> {
        match self {
            Self::Colleague(address) => Some(address),
            #[cfg(feature = "async")]
            Self::Checked => None,
        }
    }
}

pub(crate) struct Modify<C>(PhantomData<fn() -> C>);

impl<C: MediatorContext + 'static> Signature for Modify<C> {
    type Args<'a> = &'a C;
    type Output = C::Partial;
}

/// A modifier that is already boxed.
pub(crate) struct Boxed<M: Definition>(pub(crate) Option<CallbackOf<M, Modify<M::Context>>>);

impl<M: Definition> Pending<M> for Boxed<M> {
    fn run(&mut self, context: &M::Context) -> PartialOf<M> {
        self.0.as_mut().map(|modifier| modifier.call(context)).unwrap_or_default()
    }

    fn keep(&mut self) -> Option<CallbackOf<M, Modify<M::Context>>> {
        self.0.take()
    }
}

// Both ways return the send's own failure. Those after the commit have no caller, and are reported.
impl<M: Definition> Mediator<M> {
    /// The same steps as `dispatch`, for a route that is known to use none of the optional ones.
    #[inline(always)]
    pub(super) fn dispatch_plain(
        &self,
        core: &Core<M>,
        engine: &mut Engine<M>,
        event: &M::Event,
        modifier: Option<&mut dyn Pending<M>>,
    ) -> Result<(), SendError> {
        let kind = event.kind().index();
        let Engine { key, tables, faults, .. } = engine;
        let route = &mut tables.routes[kind];
        let mut calls = Calls { core, slots: &mut tables.slots, faults, kind };
        let sending = Sending { handle: self, core, event, kind, address: None };
        let changed = sending.commit::<true>(&mut calls, key, route, modifier, |_| {})?;
        let mut failure = None;
        let context = core.context.view(key);
        let scope = Scope::new(self, &context, event, &changed, None);
        let _ = calls.tell(&mut route.list(Role::Listener).entries, &scope, &mut failure);
        drop(context);
        if let Some(failure) = failure {
            faults.report(failure);
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) fn dispatch(
        &self,
        engine: &mut Engine<M>,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M>>,
        envelope: Option<Envelope>,
    ) -> Result<(), SendError> {
        let kind = event.kind();
        let address = envelope.as_ref().and_then(Envelope::address);
        let sending =
            Sending { handle: self, core: &self.core, event: &event, kind: kind.index(), address };
        let mut report = Report::new();
        // Callbacks are guarded one by one. This is for a `tracing` subscriber that panics.
        let outcome = attempt(|| sending.run(engine, modifier, envelope.as_ref(), &mut report));
        let outcome = outcome.unwrap_or_else(|panic| {
            engine.faults.drop_panicked(panic);
            Ok(())
        });
        if let Some(failure) = report.failure {
            engine.faults.report(failure);
        }
        let keeps = KindOf::<M>::HAS_REPLAY && KindOf::<M>::TABLE[kind.index()].replay;
        let mut keep = |event| engine.tables.store(kind.index(), event, address);
        let leftovers = match report.delivered {
            Delivered::AsGiven if keeps => (None, keep(event)),
            Delivered::Rewritten(rewritten) if keeps => (Some(event), keep(rewritten)),
            Delivered::Rewritten(rewritten) => (Some(event), Some(rewritten)),
            Delivered::Nothing | Delivered::AsGiven => (Some(event), None),
        };
        engine.faults.discard(leftovers, kind, outcome.is_ok());
        outcome
    }
}

impl<M: Definition> Sending<'_, M> {
    fn run(
        &self,
        engine: &mut Engine<M>,
        modifier: Option<&mut dyn Pending<M>>,
        envelope: Option<&Envelope>,
        report: &mut Report<M::Event>,
    ) -> Result<(), SendError> {
        let Self { handle, core, event, kind, address } = *self;
        if !engine.tables.routes[kind].plain {
            engine.tables.prepare(kind);
        }
        #[cfg(feature = "tracing")]
        let trace = core.logger.as_ref().and_then(|logger| logger.begin(event));
        let inspect = |_changes: &PartialOf<M>| {
            #[cfg(feature = "tracing")]
            if let Some(trace) = &trace {
                trace.record_changes(_changes);
            }
        };
        let Engine { key, tables, faults, .. } = engine;
        let route = &mut tables.routes[kind];
        let mut calls = Calls { core, slots: &mut tables.slots, faults, kind };
        let committed = admit(route.needs_check, envelope)
            .map_err(|error| error.at(event.name(), Stage::Send))
            .and_then(|()| self.commit::<false>(&mut calls, key, route, modifier, inspect));
        if let Ok(changed) = &committed {
            let context = core.context.view(key);
            let delivery = Delivery { calls, route, report, next_around: 0 };
            delivery.run(&Scope::new(handle, &context, event, changed, address));
        }
        #[cfg(feature = "tracing")]
        match (trace, &committed) {
            (Some(trace), Ok(changed)) => trace.end(changed, report.failure.as_ref()),
            (Some(trace), Err(error)) => trace.end(&Default::default(), Some(error)),
            (None, _) => {}
        }
        committed.map(drop)
    }
}

/// Refuses a send that must not start: one that skips its checks, or whose recipient has left.
fn admit(needs_check: bool, envelope: Option<&Envelope>) -> Result<(), SendError> {
    match envelope {
        #[cfg(feature = "async")]
        Some(Envelope::Checked) => Ok(()),
        _ if needs_check => Err(SendError::new(Cause::NeedsAsync)),
        Some(Envelope::Colleague(address)) => address.check_recipient(),
        None => Ok(()),
    }
}
