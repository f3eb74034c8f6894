//! Giving a send its identity, and showing it to the inspectors.

use std::ops::ControlFlow;

use crate::core::extension::callback::Callback;
use crate::core::extension::envelope::ActiveSend;
use crate::core::extension::observation::{Identity, Moment, Observation, Outcome, SendId};
use crate::core::extension::origin::Surroundings;
use crate::core::types::{Definition, PartialOf, Turn};
use crate::model::error::{SendError, Stage};
use crate::model::event::Event;
use crate::threading::Word;

impl<M: Definition> Turn<'_, M> {
    /// Whether anything would notice a send's identity or its surroundings.
    #[inline]
    pub(super) fn is_observed(&self) -> bool {
        !self.engine.tables.routes.inspectors.is_empty() || !self.core.ambients.is_empty()
    }

    /// The identity of a send that starts now, and the surroundings to run it in.
    pub(super) fn identify(&mut self) -> (Option<Identity>, Surroundings) {
        let mut surroundings = Surroundings::capture(&self.core.ambients, false);
        if self.engine.tables.routes.inspectors.is_empty() {
            return (None, surroundings);
        }
        self.engine.last_send += 1;
        let id = SendId { mediator: self.core.id, number: self.engine.last_send };
        let identity = Identity {
            id,
            cause: surroundings.running.send.replace(id),
            commit: id,
            ends_commit: true,
            in_transaction: false,
            is_remote: false,
            newest_inspector: self.engine.tables.routes.newest,
        };
        (Some(identity), surroundings)
    }

    #[inline]
    pub(super) fn show(
        &mut self,
        send: &ActiveSend<M::Event>,
        moment: Moment<'_>,
        changes: Option<&mut PartialOf<M>>,
    ) {
        if let Some(identity) = &send.identity {
            self.call_inspectors(identity, Some(&send.event), moment, changes);
        }
    }

    pub(super) fn call_inspectors(
        &mut self,
        identity: &Identity,
        event: Option<&M::Event>,
        moment: Moment<'_>,
        mut changes: Option<&mut PartialOf<M>>,
    ) {
        let (is_queued, backlog) = (self.engine.is_queued, self.engine.backlog);
        let observation =
            Observation { identity, moment, cascade: self.core.cascade.get(), is_queued, backlog };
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
                    Moment::Written { .. } | Moment::Ended { outcome: Outcome::Written, .. }
                );
                let error = error.at(event.map_or("", Event::name), Stage::Inspector);
                failures.report(error.written(written));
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
        Surroundings::enter_any(&mut send.surroundings.take(), || {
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
            let (identity, mut surroundings) = self.identify();
            send.identity = identity;
            surroundings.enter(|| self.show(&send, Moment::Started, None));
            send.surroundings = Some(surroundings);
        }
        self.end_unwritten(send, error);
        self.core.shows_abort.set(0);
    }
}
