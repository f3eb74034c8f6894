//! A delivery that passes through wrappers, or reaches groups of listeners.

use std::mem;
use std::ops::ControlFlow;

use super::calls::Calls;
use super::faults::Judge;
use super::list::{Entry, List, Place};
use super::tables::Route;
use super::{Action, Definition, Role, Scope, Tag};
use crate::model::error::{BoxError, SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::threading::attempt;

/// What the listeners last saw, which is what a replay must show.
pub(super) enum Delivered<E> {
    Nothing,
    AsGiven,
    Rewritten(E),
}

/// The part of one event's delivery that is still to come.
pub struct Delivery<'a, M: Definition> {
    pub(super) calls: Calls<'a, M>,
    pub(super) route: &'a mut Route<M>,
    pub(super) delivered: &'a mut Delivered<M::Event>,
    pub(super) next_around: usize,
}

impl<M: Definition> Delivery<'_, M> {
    fn reborrow(&mut self) -> Delivery<'_, M> {
        let calls = self.calls.reborrow();
        Delivery { calls, route: self.route, delivered: self.delivered, ..*self }
    }

    /// Runs the rest of the delivery once more, for a wrapper, which then owns any failure.
    pub(super) fn repeat(
        &mut self,
        scope: &Scope<'_, M>,
        event: Option<M::Event>,
    ) -> Result<(), BoxError> {
        match event {
            None => self.reborrow().run(scope),
            Some(event) if event.kind() != scope.event().kind() => {
                let (from, to) = (scope.event().name(), event.name());
                let text =
                    format!("`run_with` cannot turn \"{from}\" into \"{to}\"; send that instead");
                return Err(text.into());
            }
            Some(event) => {
                let earlier = mem::replace(self.delivered, Delivered::Nothing);
                self.reborrow().run(&scope.with_event(&event));
                match *self.delivered {
                    Delivered::Nothing => *self.delivered = earlier,
                    Delivered::AsGiven => *self.delivered = Delivered::Rewritten(event),
                    Delivered::Rewritten(_) => {}
                }
            }
        }
        self.calls.faults.failed.take().map_or(Ok(()), |failure| Err(failure.into()))
    }

    /// Calls the next wrapper or, after the last, the listeners.
    #[inline(never)]
    pub(super) fn run(mut self, scope: &Scope<'_, M>) {
        while let Some(&Entry { place, .. }) =
            self.route.list(Role::Around).entries.get(self.next_around)
        {
            self.next_around += 1;
            if self.calls.core.hears(place.key(), scope.event().kind().index()) {
                return self.call_around(scope, &place);
            }
        }
        *self.delivered = Delivered::AsGiven;
        _ = self.call_listeners(scope);
    }

    /// The mediator's own first, and then those of the groups that the send reaches.
    fn call_listeners(self, scope: &Scope<'_, M>) -> ControlFlow<()> {
        let Self { mut calls, route, .. } = self;
        let mut tell = |list: &mut List<M>| {
            list.sort(calls.slots);
            calls.tell(&mut list.entries, scope)
        };
        tell(route.list(Role::Listener))?;
        let left_out = match scope.tag {
            Some(Tag { to: Some(group), .. }) => {
                return route.groups.find_named(group).map_or(ControlFlow::Continue(()), tell);
            }
            Some(Tag { from: Some(group), .. }) => group.number,
            _ => 0,
        };
        let mut others = route.groups.lists.iter_mut().filter(|(number, _)| *number != left_out);
        others.try_for_each(|(_, list)| tell(list))
    }

    fn call_around(mut self, scope: &Scope<'_, M>, place: &Place) {
        // Out of its slot, the wrapper can run while it lends the other slots onward.
        let taken = place.slot_in(self.calls.slots).and_then(|slot| slot.action.take());
        let Some(Action::Wrap(mut wrapper)) = taken else { return };
        let outcome = attempt(|| wrapper.call((scope, (scope, self.reborrow()))));
        let Some(slot) = place.slot_in(self.calls.slots) else { return };
        slot.action = Some(Action::Wrap(wrapper));
        let (event, location) = (scope.event().name(), slot.location);
        let error = match outcome {
            Ok(Ok(())) => return,
            Ok(Err(error)) => unbox(error, event),
            Err(panic) => self.calls.faults.caught(panic),
        };
        self.calls.faults.note_failed(error.at(event, Stage::Around).registered(location));
    }
}

/// A listener's error that a wrapper only passed on keeps its stage and its place. One about another
/// event came from a send to another mediator, and is the wrapper's own failure.
fn unbox(error: BoxError, event: &str) -> SendError {
    match error.downcast::<SendError>() {
        Ok(inner)
            if inner.event() == event
                && matches!(inner.stage(), Stage::Listener | Stage::Around) =>
        {
            *inner
        }
        Ok(other) => SendError::failed(other),
        Err(error) => SendError::failed(error),
    }
}
