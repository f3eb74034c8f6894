//! Giving a send its identity, and showing it to the inspectors.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use crate::core::extension::callback::Callback;
use crate::core::extension::envelope::ActiveSend;
use crate::core::extension::observation::{Identity, Moment, Observation, Outcome, SendId};
use crate::core::extension::origin::{Surroundings, running_send};
use crate::core::extension::parts::INSPECTORS;
use crate::core::types::{Definition, PartialOf, Turn};
use crate::model::error::SendError;
use crate::model::event::Event;
use crate::threading::Word;

impl<M: Definition> Turn<'_, M> {
    /// That of a send that starts now, if there is an inspector to see it.
    #[inline]
    pub(super) fn identify(&mut self) -> Option<Identity> {
        let engine = &mut *self.engine;
        if !INSPECTORS.is_used() || engine.tables.routes.inspectors.is_empty() {
            return None;
        }
        engine.last_send += 1;
        let id = SendId { mediator: NonZeroUsize::new(self.core.id)?, number: engine.last_send };
        Some(Identity {
            id,
            cause: running_send(),
            commit: id,
            ends_commit: true,
            in_transaction: false,
            is_remote: false,
            is_applied: false,
            newest_inspector: engine.tables.routes.newest,
        })
    }

    /// The running code's surroundings, with this send as the one that it works for.
    pub(super) fn surroundings_of(&self, identity: Option<&Identity>) -> Surroundings {
        let mut surroundings = Surroundings::capture(&self.core.ambients, false);
        surroundings.send = identity.map(|identity| identity.id).or(surroundings.send);
        surroundings
    }

    /// Starts a send that will be paused, and so keeps its surroundings with it.
    pub(super) fn start_paused(
        &mut self,
        send: &mut ActiveSend<M::Event>,
        identity: Option<Identity>,
    ) {
        send.surroundings = Some(Box::new(self.surroundings_of(identity.as_ref())));
        send.identity = identity;
        send.resume(|send| self.show(send, Moment::Started, None));
    }

    #[inline(always)]
    pub(super) fn show(
        &mut self,
        send: &ActiveSend<M::Event>,
        moment: Moment<'_>,
        changes: Option<&mut PartialOf<M>>,
    ) {
        if let Some(identity) = send.identity.as_ref().filter(|_| INSPECTORS.is_used()) {
            self.call_inspectors(identity, Some(&send.event), moment, changes);
        }
    }

    #[cfg_attr(not(any(debug_assertions, target_family = "wasm")), inline(always))]
    pub(super) fn call_inspectors(
        &mut self,
        identity: &Identity,
        event: Option<&M::Event>,
        moment: Moment<'_>,
        mut changes: Option<&mut PartialOf<M>>,
    ) {
        let observation = Observation { identity, moment };
        let (mut calls, unwritten) = (self.calls(), Default::default());
        let scope = calls.scope(event, &unwritten, None);
        _ = calls.each(
            calls.routes.inspectors.up_to(identity.newest_inspector),
            None,
            |callback| {
                if let Callback::Inspector(inspector) = callback {
                    inspector.call((&scope, changes.as_deref_mut(), &observation));
                }
                Ok(())
            },
            |failures, error| {
                let written: bool = matches!(
                    moment,
                    Moment::Written(_) | Moment::Ended { outcome: Outcome::Written, .. }
                );
                failures.inspector_failed(error, event.map_or("", Event::name), written);
                ControlFlow::<()>::Continue(())
            },
        );
    }

    /// Ends a send that wrote nothing: it failed or, with no error, was rolled back.
    pub(super) fn end_unwritten(
        &mut self,
        mut send: ActiveSend<M::Event>,
        error: Option<&SendError>,
    ) {
        let ended = Moment::Ended {
            outcome: error.map_or(Outcome::RolledBack, Outcome::of),
            failure: None,
        };
        Surroundings::enter_any(send.surroundings.take().as_deref_mut(), || {
            self.show(&send, ended, None);
            let name: &str = send.event.name();
            self.engine.failures.clean_up(|| drop(send), || name, false);
        });
    }

    /// Shows the inspectors a send that will not run, from its start if they have yet to see that.
    pub(super) fn abort(&mut self, mut send: ActiveSend<M::Event>, error: Option<&SendError>) {
        // What they send meanwhile is not shown if it is refused too, or this would never end.
        self.core.shows_abort.set(1);
        if send.identity.is_none() {
            let identity: Option<Identity> = self.identify();
            self.start_paused(&mut send, identity);
        }
        self.end_unwritten(send, error);
        self.core.shows_abort.set(0);
    }
}
