//! Telling the listeners, through any wrappers.

use std::ops::ControlFlow;

use super::tables::{Place, Role, Route, Slot};
use super::{Action, Faults, Judge, attempt};
use crate::colleague::Address;
use crate::definition::Definition;
use crate::error::{SendError, Stage};
use crate::event::Event;
use crate::scope::Scope;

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
    #[cold]
    fn fail(&mut self, error: SendError) {
        match &mut self.failure {
            Some(first) => first.attach(error, usize::MAX),
            None => self.failure = Some(error),
        }
    }
}

/// The part of one event's delivery that is still to come.
pub(crate) struct Delivery<'a, M: Definition> {
    pub(super) slots: &'a mut [Slot<M>],
    pub(super) route: &'a Route<M>,
    pub(super) faults: &'a mut Faults<M::Threading>,
    pub(super) report: &'a mut Report<M::Event>,
    pub(super) kind: usize,
    pub(super) next_around: usize,
}

impl<M: Definition> Delivery<'_, M> {
    fn reborrow(&mut self) -> Delivery<'_, M> {
        Delivery {
            slots: self.slots,
            route: self.route,
            faults: self.faults,
            report: self.report,
            kind: self.kind,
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
        let route = self.route;
        while let Some(place) = route.list(Role::Around).places.get(self.next_around) {
            self.next_around += 1;
            if scope.handle.still_hears(place, self.kind) {
                return self.call_around(scope, place);
            }
        }
        self.call_listeners(scope, scope.address);
    }

    fn call_around(mut self, scope: &Scope<'_, M>, place: &Place) {
        // Out of its slot, the wrapper can run while it lends the other slots onward.
        let Action::Around(stored) = &mut self.slots[place.slot].action else { return };
        let Some(mut wrapper) = stored.take() else { return };
        let outcome = attempt(|| wrapper.call((scope, self.reborrow())));
        let slot = &mut self.slots[place.slot];
        slot.action = Action::Around(Some(wrapper));
        if let Err(error) = outcome.unwrap_or_else(|panic| Err(self.faults.caught(panic))) {
            let error = error.at(scope.event().name(), Stage::Around);
            self.report.fail(error.registered(slot.location).written(true));
        }
    }

    #[inline(always)]
    pub(super) fn call_listeners(mut self, scope: &Scope<'_, M>, address: Option<&Address>) {
        self.report.delivered = Delivered::AsGiven;
        let places = &self.route.list(Role::Listener).places[..];
        let (first, second) = match address {
            None => (places, &[][..]),
            Some(address) => audience(places, address),
        };
        if self.call_places(scope, first).is_continue() && !second.is_empty() {
            let _ = self.call_places(scope, second);
        }
    }

    #[inline(always)]
    pub(super) fn call_places(
        &mut self,
        scope: &Scope<'_, M>,
        places: &[Place],
    ) -> ControlFlow<()> {
        let listen = |action: &mut Action<M>| match action {
            Action::Listener(listener) => listener.call(scope),
            _ => Ok(()),
        };
        let report = &mut *self.report;
        scope.handle.call_each(
            self.slots,
            places,
            self.kind,
            self.faults,
            listen,
            |faults, error| {
                let stop = faults.stops_listeners(&error);
                report.fail(error.at(scope.event().name(), Stage::Listener).written(true));
                if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        )
    }
}

/// The listeners that a colleague's send reaches. `places` is sorted by owner, the mediator first.
fn audience<'a>(places: &'a [Place], address: &Address) -> (&'a [Place], &'a [Place]) {
    let member = address.recipient.as_ref().unwrap_or(&address.sender);
    let is_earlier = |place: &Place| place.owner < member.number;
    // With the hint, a direct send costs the same however many colleagues there are.
    let start = member.remembered_position(
        |hint| {
            let (before, rest) = places.split_at_checked(hint)?;
            (before.last().is_none_or(is_earlier) && !rest.first().is_some_and(is_earlier))
                .then_some(hint)
        },
        || places.partition_point(is_earlier),
    );
    let run_of = |owner: u64, places: &'a [Place]| {
        places.split_at(places.iter().take_while(|place| place.owner == owner).count())
    };
    let (before, rest) = places.split_at(start);
    let (members, after) = run_of(member.number, rest);
    match address.recipient {
        Some(_) => (run_of(0, before).0, members),
        None => (before, after),
    }
}
