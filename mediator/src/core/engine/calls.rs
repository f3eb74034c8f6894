//! The loop that calls stored callbacks.

use std::ops::ControlFlow;

use super::failures::Failures;
use super::list::Entry;
use super::mailbox::UPDATES;
use super::tables::{Callbacks, Routes, Tables};
use crate::core::extension::callback::{Callback, RecorderStep, Via};
use crate::core::extension::envelope::SendOptions;
use crate::core::types::{Core, Definition, Engine, Mediator, Scope, Turn, WatchScope, Written};
use crate::model::error::{SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::threading::{Word, catch, unlikely};

/// The parts of a turn that calling callbacks takes.
pub(super) struct Calls<'a, M: Definition> {
    pub(super) handle: &'a Mediator<M>,
    pub(super) core: &'a Core<M>,
    pub(super) context: &'a M::Context,
    pub(super) routes: &'a Routes,
    pub(super) callbacks: &'a mut Callbacks<Via<M>>,
    pub(super) failures: &'a mut Failures<M::Threading>,
}

impl<M: Definition> Turn<'_, M> {
    #[inline]
    pub(super) fn calls(&mut self) -> Calls<'_, M> {
        let Engine { tables: Tables { callbacks, routes, .. }, failures, .. } = &mut *self.engine;
        let (handle, core, context) = (self.handle, self.core, &*self.context);
        Calls { handle, core, context, routes, callbacks, failures }
    }
}

impl<'a, M: Definition> Calls<'a, M> {
    #[inline]
    pub(super) fn scope<'b, const IS_WATCH: bool>(
        &self,
        event: Option<&'b M::Event>,
        written: &'b Written<M>,
        options: Option<&'b SendOptions>,
    ) -> Scope<'b, M, IS_WATCH>
    where
        'a: 'b,
    {
        Scope { handle: self.handle, context: self.context, event, written, options }
    }

    /// Calls those of `entries` that are still subscribed to `event`, until `failed` says to stop.
    #[inline(always)]
    pub(super) fn each<'e, B>(
        &mut self,
        entries: impl IntoIterator<Item = &'e Entry>,
        event: Option<&M::Event>,
        mut call: impl FnMut(&mut Callback<Via<M>>) -> Result<(), SendError>,
        mut failed: impl FnMut(&mut Failures<M::Threading>, SendError) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        for &Entry { key, .. } in entries {
            let Some(subscriber) = self.callbacks.get_mut(key) else { continue };
            if subscriber.once || self.core.mail.get() & UPDATES != 0 {
                unlikely();
                let hears: bool = self.core.hears(key, event.map(|event| event.kind().index()));
                // Removing a `once` first settles a race with `off`: one of the two wins.
                if !hears || (subscriber.once && !self.core.unregister(key)) {
                    continue;
                }
            }
            let outcome = catch(|| call(&mut subscriber.callback));
            if let Err(error) = self.failures.policy.flatten(outcome) {
                unlikely();
                failed(self.failures, error.registered(subscriber.location))?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Calls listeners. It breaks if a failure keeps the event from the rest.
    #[inline(always)]
    pub(super) fn tell(&mut self, entries: &[Entry], scope: &WatchScope<'_, M>) -> ControlFlow<()> {
        self.each(
            entries,
            scope.event,
            |callback| match callback {
                Callback::Listener(listener) => listener.call(scope),
                _ => Ok(()),
            },
            |failures, error| failures.listener_failed(error, scope.event),
        )
    }

    /// Shows the recorder a step, if there is one. `event` is the name for an error.
    pub(super) fn record(
        &mut self,
        step: RecorderStep<'_, M::Event, M::Context>,
        event: &'static str,
    ) -> Result<(), SendError> {
        let mut step = Some(step);
        let flow = self.each(
            &self.routes.recorder.entries,
            None,
            |callback| match (callback, step.take()) {
                (Callback::Recorder(recorder), Some(step)) => {
                    recorder.call(step).map_err(SendError::failed)
                }
                _ => Ok(()),
            },
            |_, error| ControlFlow::Break(error),
        );
        flow.break_value().map_or(Ok(()), |error| Err(error.at(event, Stage::Commit)))
    }

    /// For a step that cannot fail a send. Only a panic can come of it.
    pub(super) fn notify_recorder(
        &mut self,
        step: RecorderStep<'_, M::Event, M::Context>,
        event: &'static str,
    ) {
        let written: bool = matches!(step, RecorderStep::Written(_));
        let failure: Option<SendError> = self.record(step, event).err();
        self.failures.report_any(failure.map(|error| error.written(written)));
    }
}
