//! One send: modifiers, middlewares, the commit, and then delivery.

use std::marker::PhantomData;
use std::ops::ControlFlow;

use super::delivery::{Delivered, Report};
use super::tables::{Place, Role, Slot};
use super::{Action, Delivery, EDITS, Engine, Faults, Judge, Pending, attempt};
use crate::colleague::Address;
use crate::context::{MediatorContext, Partial};
use crate::declared::Rules;
use crate::definition::{CallbackOf, ChangedOf, Definition, KindOf, PartialOf};
use crate::error::{Cause, SendError, Stage};
use crate::event::{Event, EventKind};
use crate::handle::Mediator;
use crate::scope::Scope;
use crate::threading::{Lock, Signature, Status, Store};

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

/// How far a send got, for when user code unwinds out of it.
struct Progress<'a, M: Definition> {
    stage: Stage,
    changed: ChangedOf<M>,
    #[cfg(feature = "tracing")]
    trace: Option<crate::trace::Trace<'a, M>>,
    #[cfg(not(feature = "tracing"))]
    trace: PhantomData<&'a ()>,
}

impl<M: Definition> Mediator<M> {
    /// Returns the send's own failure. Those after the commit have no caller, and are reported.
    #[inline(always)]
    pub(super) fn dispatch(
        &self,
        engine: &mut Engine<M>,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M>>,
        envelope: Option<Envelope>,
    ) -> Result<(), SendError> {
        let kind = event.kind().index();
        // A second copy of the pipeline is worth its bytes everywhere but in a download.
        let short_way = !cfg!(target_family = "wasm") && envelope.is_none();
        let outcome = if short_way && engine.tables.routes[kind].plain {
            attempt(|| self.run::<true>(engine, event, kind, modifier, None))
        } else {
            attempt(|| self.run_in_full(engine, event, kind, modifier, envelope))
        };
        outcome.unwrap_or_else(|panic| {
            engine.faults.drop_panicked(panic);
            Ok(())
        })
    }

    #[inline(never)]
    fn run_in_full(
        &self,
        engine: &mut Engine<M>,
        event: M::Event,
        kind: usize,
        modifier: Option<&mut dyn Pending<M>>,
        envelope: Option<Envelope>,
    ) -> Result<(), SendError> {
        engine.tables.prepare(kind);
        self.run::<false>(engine, event, kind, modifier, envelope.as_ref())
    }

    /// With `PLAIN`, the route is known to use no optional stage, and their code is left out.
    #[inline(always)]
    fn run<const PLAIN: bool>(
        &self,
        engine: &mut Engine<M>,
        event: M::Event,
        kind: usize,
        modifier: Option<&mut dyn Pending<M>>,
        envelope: Option<&Envelope>,
    ) -> Result<(), SendError> {
        let address = envelope.and_then(Envelope::address);
        let mut progress = Progress {
            stage: Stage::Send,
            changed: Default::default(),
            #[cfg(feature = "tracing")]
            trace: self
                .core
                .logger
                .as_ref()
                .filter(|_| !PLAIN)
                .and_then(|logger| logger.begin(&event)),
            #[cfg(not(feature = "tracing"))]
            trace: PhantomData,
        };
        let committed = attempt(|| {
            if !PLAIN {
                admit(engine.tables.routes[kind].needs_check, envelope)?;
            }
            self.commit::<PLAIN>(engine, &event, kind, modifier, address, &mut progress)
        });
        if let Err(error) = committed.unwrap_or_else(|panic| Err(engine.faults.caught(panic))) {
            let error = error.at(event.name(), progress.stage);
            if progress.stage != Stage::Cleanup {
                #[cfg(feature = "tracing")]
                if let Some(trace) = progress.trace {
                    trace.end(&progress.changed, Some(&error));
                }
                // Kept from unwinding past us, which would lose the error.
                if let Err(panic) = attempt(|| drop(event)) {
                    engine.faults.drop_panicked(panic);
                }
                return Err(error);
            }
            engine.faults.report(error.written(true));
        }

        let context = self.core.context.view(&engine.key);
        let scope = Scope::new(self, &context, &event, &progress.changed, address);
        let mut report = Report { delivered: Delivered::Nothing, failure: None };
        let delivery = Delivery {
            slots: &mut engine.tables.slots,
            route: &engine.tables.routes[kind],
            faults: &mut engine.faults,
            report: &mut report,
            kind,
            next_around: 0,
        };
        match PLAIN {
            true => delivery.call_listeners(&scope, None),
            false => delivery.run(&scope),
        }
        drop(context);

        #[cfg(feature = "tracing")]
        if let Some(trace) = progress.trace {
            trace.end(&progress.changed, report.failure.as_ref());
        }
        if let Some(failure) = report.failure {
            engine.faults.report(failure);
        }
        if !PLAIN && KindOf::<M>::HAS_REPLAY && KindOf::<M>::TABLE[kind].replay {
            match report.delivered {
                Delivered::Nothing => {}
                Delivered::AsGiven => engine.tables.store(kind, event, address),
                Delivered::Rewritten(rewritten) => engine.tables.store(kind, rewritten, address),
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn commit<const PLAIN: bool>(
        &self,
        engine: &mut Engine<M>,
        event: &M::Event,
        kind: usize,
        modifier: Option<&mut dyn Pending<M>>,
        address: Option<&Address>,
        progress: &mut Progress<'_, M>,
    ) -> Result<(), SendError> {
        let Engine { key, tables, faults, .. } = engine;
        let (slots, route) = (&mut tables.slots, &tables.routes[kind]);
        let middlewares = &route.list(Role::Middleware).places;
        // Spares an event that nothing can change the cost of a large, empty partial.
        if PLAIN && modifier.is_none() && middlewares.is_empty() && !M::has_rules(event) {
            return Ok(());
        }

        let mut changes = PartialOf::<M>::default();
        {
            let context = self.core.context.view(key);
            let unchanged = Default::default();
            let scope = Scope::new(self, &context, event, &unchanged, address);

            progress.stage = Stage::Modifier;
            M::modify(&mut Rules::own(&scope, &mut changes, faults));
            if let Some(modifier) = modifier {
                Partial::merge(&mut changes, modifier.run(&context));
            }

            progress.stage = Stage::Middleware;
            M::intercept(&mut Rules::own(&scope, &mut changes, faults))?;
            let intercept = |action: &mut Action<M>| match action {
                Action::Middleware(middleware) => middleware.call((&scope, &mut changes)),
                _ => Ok(()),
            };
            let stopped =
                self.call_each(slots, middlewares, kind, faults, intercept, |faults, error| {
                    match faults.middleware_stopped(error.at(event.name(), Stage::Middleware)) {
                        Ok(()) => ControlFlow::Continue(()),
                        Err(error) => ControlFlow::Break(error),
                    }
                });
            if let ControlFlow::Break(error) = stopped {
                return Err(error);
            }

            progress.stage = Stage::Commit;
            M::Context::check_changes(&context, &changes)
                .map_err(|error| SendError::new(Cause::InvalidEdit(Box::new(error))))?;
            if !PLAIN {
                let record = |action: &mut Action<M>| match action {
                    Action::Recorder(recorder) => recorder.call((&scope, &changes)),
                    _ => Ok(()),
                };
                let recorders = &route.list(Role::Recorder).places;
                let stop = |_: &mut Faults<M::Threading>, error| ControlFlow::Break(error);
                if let ControlFlow::Break(error) =
                    self.call_each(slots, recorders, kind, faults, record, stop)
                {
                    return Err(error);
                }
                #[cfg(feature = "tracing")]
                if let Some(trace) = &progress.trace {
                    trace.record_changes(&changes);
                }
            }
        }

        if !Partial::is_empty(&changes) {
            let swap = |context: &mut M::Context| M::Context::swap_changes(context, &mut changes);
            progress.changed = self.core.context.write(key, swap);
        }
        // `changes` now holds the old values. Their `Drop` runs here, outside the write lock.
        progress.stage = Stage::Cleanup;
        Ok(())
    }

    /// Calls the callbacks at `places` that are still subscribed, until `failed` says to stop.
    #[inline(always)]
    pub(super) fn call_each<B>(
        &self,
        slots: &mut [Slot<M>],
        places: &[Place],
        kind: usize,
        faults: &mut Faults<M::Threading>,
        mut call: impl FnMut(&mut Action<M>) -> Result<(), SendError>,
        mut failed: impl FnMut(&mut Faults<M::Threading>, SendError) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let status = &self.core.status;
        for place in places {
            let Some(slot) = slots.get_mut(place.slot).filter(|slot| slot.id == place.id) else {
                continue;
            };
            if status.get() & EDITS != 0 && !self.still_hears(place, kind) {
                continue;
            }
            let outcome = attempt(|| call(&mut slot.action));
            if let Err(error) = outcome.unwrap_or_else(|panic| Err(faults.caught(panic))) {
                failed(faults, error.registered(slot.location))?;
            }
        }
        ControlFlow::Continue(())
    }

    #[cold]
    #[inline(never)]
    pub(super) fn still_hears(&self, place: &Place, kind: usize) -> bool {
        self.core.mailbox.lock().hears(place.key(), kind)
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
