//! Telling the listeners, through any wrappers.

use std::ops::ControlFlow;

use super::calls::Calls;
use super::faults::add_failure;
use super::list::{Entry, List, Place};
use super::tables::{Role, Route};
use super::{Action, Faults, Judge, attempt};
use crate::core::definition::Definition;
use crate::core::scope::Scope;
use crate::features::colleagues::Address;
use crate::model::error::{SendError, Stage};
use crate::model::event::Event;

/// What the listeners last saw, which is what a replay must show.
pub(super) enum Delivered<E> {
    Nothing,
    AsGiven,
    Rewritten(E),
}

pub(super) struct Report<E> {
    pub(super) delivered: Delivered<E>,
    /// The first failure, with the later ones attached.
    pub(super) failure: Option<SendError>,
}

impl<E> Report<E> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { delivered: Delivered::Nothing, failure: None }
    }
}

/// The part of one event's delivery that is still to come.
pub(crate) struct Delivery<'a, M: Definition> {
    pub(super) calls: Calls<'a, M>,
    pub(super) route: &'a mut Route<M>,
    pub(super) report: &'a mut Report<M::Event>,
    pub(super) next_around: usize,
}

impl<M: Definition> Delivery<'_, M> {
    fn reborrow(&mut self) -> Delivery<'_, M> {
        Delivery {
            calls: self.calls.reborrow(),
            route: self.route,
            report: self.report,
            next_around: self.next_around,
        }
    }

    /// Runs the rest of the delivery once more, for a wrapper, which then owns any failure.
    pub(crate) fn repeat(&mut self, scope: &Scope<'_, M>) -> Result<(), SendError> {
        self.reborrow().run(scope);
        self.report.failure.take().map_or(Ok(()), Err)
    }

    pub(crate) fn repeat_with(
        &mut self,
        scope: &Scope<'_, M>,
        event: M::Event,
    ) -> Result<(), SendError> {
        let earlier = std::mem::replace(&mut self.report.delivered, Delivered::Nothing);
        let outcome = self.repeat(&scope.with_event(&event));
        match self.report.delivered {
            Delivered::Nothing => self.report.delivered = earlier,
            Delivered::AsGiven => self.report.delivered = Delivered::Rewritten(event),
            Delivered::Rewritten(_) => {}
        }
        outcome
    }

    /// Calls the next wrapper or, after the last, the listeners.
    pub(super) fn run(mut self, scope: &Scope<'_, M>) {
        while let Some(&Entry { place, .. }) =
            self.route.list(Role::Around).entries.get(self.next_around)
        {
            self.next_around += 1;
            if self.calls.core.still_hears(&place, self.calls.kind) {
                return self.call_around(scope, &place);
            }
        }
        self.report.delivered = Delivered::AsGiven;
        let _ = self.call_listeners(scope);
    }

    /// The mediator's own first, and then those of the colleagues that the send reaches.
    fn call_listeners(self, scope: &Scope<'_, M>) -> ControlFlow<()> {
        let Self { mut calls, route, report, .. } = self;
        let mut tell = |list: &mut List<M>| {
            list.sort(calls.slots);
            calls.tell(&mut list.entries, scope, &mut report.failure)
        };
        tell(route.list(Role::Listener))?;
        let sender = match scope.address {
            Some(Address { recipient: Some(recipient), .. }) => {
                return route.audience.list_of(recipient).map_or(ControlFlow::Continue(()), tell);
            }
            Some(Address { sender, .. }) => sender.number,
            None => 0,
        };
        let mut others = route.audience.lists.iter_mut().filter(|(owner, _)| *owner != sender);
        others.try_for_each(|(_, list)| tell(list))
    }

    fn call_around(mut self, scope: &Scope<'_, M>, place: &Place) {
        // Out of its slot, the wrapper can run while it lends the other slots onward.
        let Action::Around(stored) = &mut self.calls.slots[place.slot].action else { return };
        let Some(mut wrapper) = stored.take() else { return };
        let outcome = attempt(|| wrapper.call((scope, self.reborrow())));
        let slot = &mut self.calls.slots[place.slot];
        slot.action = Action::Around(Some(wrapper));
        if let Err(error) = outcome.unwrap_or_else(|panic| Err(self.calls.faults.caught(panic))) {
            let error = error.at(scope.event().name(), Stage::Around);
            add_failure(
                &mut self.report.failure,
                error.registered(slot.location).written(true),
                usize::MAX,
            );
        }
    }
}

impl<M: Definition> Calls<'_, M> {
    /// Calls the listeners among `entries`.
    #[inline(always)]
    pub(super) fn tell(
        &mut self,
        entries: &mut [Entry<M>],
        scope: &Scope<'_, M>,
        failure: &mut Option<SendError>,
    ) -> ControlFlow<()> {
        self.each(
            entries,
            |action| if let Action::Listener(listener) = action { Some(listener) } else { None },
            |listener| listener.call(scope),
            |faults, error| listener_failed(faults, scope, failure, error),
        )
    }
}

#[cold]
#[inline(never)]
fn listener_failed<M: Definition>(
    faults: &Faults<M::Threading>,
    scope: &Scope<'_, M>,
    failure: &mut Option<SendError>,
    error: SendError,
) -> ControlFlow<()> {
    let stop = faults.stops_listeners(&error);
    add_failure(failure, error.at(scope.event().name(), Stage::Listener).written(true), usize::MAX);
    if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
