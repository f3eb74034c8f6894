//! The first half of a send: modifiers, middlewares, and writing the changes.

use std::ops::ControlFlow;

use super::calls::Calls;
use super::faults::Panic;
use super::tables::{Role, Route};
use super::{Action, Core, Faults, Judge, KeyOf, Pending, attempt, unlikely};
use crate::core::declared::Rules;
use crate::core::definition::{ChangedOf, Definition, PartialOf};
use crate::core::handle::Mediator;
use crate::core::scope::Scope;
use crate::features::colleagues::Address;
use crate::model::context::{MediatorContext, Partial};
use crate::model::edits::EditError;
use crate::model::error::{Cause, SendError, Stage};
use crate::model::event::Event;
use crate::threading::Store;

/// One send that holds the turn.
pub(super) struct Sending<'a, M: Definition> {
    pub(super) handle: &'a Mediator<M>,
    /// What `handle` points to, which the optimiser would otherwise load again after each call.
    pub(super) core: &'a Core<M>,
    pub(super) event: &'a M::Event,
    pub(super) kind: usize,
    pub(super) address: Option<&'a Address>,
}

impl<M: Definition> Sending<'_, M> {
    /// With `PLAIN`, the route is known to use no optional stage, and their code is left out.
    /// `inspect` sees the changes just before they are written.
    #[inline(always)]
    pub(super) fn commit<const PLAIN: bool>(
        &self,
        calls: &mut Calls<'_, M>,
        key: &mut KeyOf<M>,
        route: &mut Route<M>,
        modifier: Option<&mut dyn Pending<M>>,
        inspect: impl FnOnce(&PartialOf<M>),
    ) -> Result<ChangedOf<M>, SendError> {
        // Spares an event that nothing can change the cost of a large, empty partial.
        if PLAIN
            && modifier.is_none()
            && !M::has_rules(self.event)
            && route.list(Role::Middleware).entries.is_empty()
        {
            return Ok(Default::default());
        }

        let mut changes = PartialOf::<M>::default();
        let outcome = self.decide::<PLAIN>(calls, key, route, modifier, &mut changes).and_then(
            #[inline(always)]
            |()| {
                self.guarded(calls.faults, Stage::Commit, || inspect(&changes))?;
                self.guarded(calls.faults, Stage::Commit, || match Partial::is_empty(&changes) {
                    true => Default::default(),
                    false => self
                        .core
                        .context
                        .write(key, |context| M::Context::swap_changes(context, &mut changes)),
                })
                // Only a `Nested::apply` that breaks its promise panics here, with some of it written.
                .map_err(|error| error.written(true))
            },
        );
        // After a commit, `changes` has the old values. Their `Drop` runs here, outside the write lock.
        match outcome {
            Ok(changed) => {
                self.tidy(calls.faults, changes, true);
                Ok(changed)
            }
            Err(error) => {
                unlikely();
                self.tidy(calls.faults, changes, false);
                Err(error)
            }
        }
    }

    #[inline(always)]
    fn tidy(&self, faults: &mut Faults<M::Threading>, changes: PartialOf<M>, written: bool) {
        faults.report_waived(written);
        faults.discard(changes, self.event.kind(), written);
    }

    /// Works out the changes, or why there are to be none.
    #[inline(always)]
    fn decide<const PLAIN: bool>(
        &self,
        calls: &mut Calls<'_, M>,
        key: &KeyOf<M>,
        route: &mut Route<M>,
        modifier: Option<&mut dyn Pending<M>>,
        changes: &mut PartialOf<M>,
    ) -> Result<(), SendError> {
        let context = self.core.context.view(key);
        let unchanged = Default::default();
        let scope = Scope::new(self.handle, &context, self.event, &unchanged, self.address);
        if let Err(panic) = attempt(|| M::modify(&mut Rules::own(&scope, changes, calls.faults))) {
            return Err(panicked::<M>(calls.faults, panic, self.event, Stage::Modifier));
        }
        if let Some(modifier) = modifier {
            self.guarded(calls.faults, Stage::Modifier, || changes.merge(modifier.run(&context)))?;
        }
        intercept(calls, route, &scope, changes)?;
        let checked = self.guarded(calls.faults, Stage::Commit, || {
            M::Context::check_changes(&context, changes)
        })?;
        checked.map_err(|error| invalid_edit(error).at(self.event.name(), Stage::Commit))?;
        if !PLAIN {
            record(calls, route, &scope, changes)
                .map_err(|error| error.at(self.event.name(), Stage::Commit))?;
        }
        Ok(())
    }

    /// One guard around the whole commit would be simpler, but too large for the optimiser to inline.
    #[inline(always)]
    fn guarded<R>(
        &self,
        faults: &mut Faults<M::Threading>,
        stage: Stage,
        run: impl FnOnce() -> R,
    ) -> Result<R, SendError> {
        attempt(run).map_err(|panic| panicked::<M>(faults, panic, self.event, stage))
    }
}

#[inline(always)]
fn intercept<M: Definition>(
    calls: &mut Calls<'_, M>,
    route: &mut Route<M>,
    scope: &Scope<'_, M>,
    changes: &mut PartialOf<M>,
) -> Result<(), SendError> {
    M::intercept(&mut Rules::own(scope, changes, calls.faults))?;
    let flow = calls.each(
        &mut route.list(Role::Middleware).entries,
        |action| if let Action::Middleware(middleware) = action { Some(middleware) } else { None },
        |middleware| middleware.call((scope, changes)),
        |faults, error| middleware_failed(faults, scope, error),
    );
    flow.break_value().map_or(Ok(()), Err)
}

fn record<M: Definition>(
    calls: &mut Calls<'_, M>,
    route: &mut Route<M>,
    scope: &Scope<'_, M>,
    changes: &PartialOf<M>,
) -> Result<(), SendError> {
    let flow = calls.each(
        &mut route.list(Role::Recorder).entries,
        |action| if let Action::Recorder(recorder) = action { Some(recorder) } else { None },
        |recorder| recorder.call((scope, changes)),
        |_, error| ControlFlow::Break(error),
    );
    flow.break_value().map_or(Ok(()), Err)
}

#[cold]
#[inline(never)]
fn middleware_failed<M: Definition>(
    faults: &mut Faults<M::Threading>,
    scope: &Scope<'_, M>,
    error: SendError,
) -> ControlFlow<SendError> {
    match faults.middleware_stopped(error.at(scope.event().name(), Stage::Middleware)) {
        Ok(()) => ControlFlow::Continue(()),
        Err(error) => ControlFlow::Break(error),
    }
}

#[cold]
fn invalid_edit(error: EditError) -> SendError {
    SendError::new(Cause::InvalidEdit(Box::new(error)))
}

#[cold]
#[inline(never)]
fn panicked<M: Definition>(
    faults: &mut Faults<M::Threading>,
    panic: Panic,
    event: &M::Event,
    stage: Stage,
) -> SendError {
    faults.caught(panic).at(event.name(), stage)
}
