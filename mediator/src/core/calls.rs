//! The loop that calls stored callbacks.

use std::ops::ControlFlow;

use super::faults::Judge;
use super::list::{Entry, Place};
use super::slab::Slab;
use super::tables::Slot;
use super::{Action, Core, Definition, EDITS, Faults, Notes, PartialOf, Scope, unlikely};
use crate::model::error::SendError;
use crate::threading::{Word, attempt};

/// What calling the callbacks of one route takes, besides their list.
pub(super) struct Calls<'a, M: Definition> {
    pub(super) core: &'a Core<M>,
    pub(super) slots: &'a mut Slab<Slot<M>>,
    pub(super) faults: &'a mut Faults<M::Threading>,
    pub(super) notes: &'a mut Notes,
    pub(super) route: usize,
}

impl<M: Definition> Calls<'_, M> {
    pub(super) fn reborrow(&mut self) -> Calls<'_, M> {
        Calls { slots: self.slots, faults: self.faults, notes: self.notes, ..*self }
    }

    /// Calls those of `entries` that are still subscribed, until `failed` says to stop.
    /// `pick` finds the sort of callback that the list is of.
    #[inline(always)]
    pub(super) fn each<C, B>(
        &mut self,
        entries: &mut [Entry<M>],
        pick: impl Fn(&mut Action<M>) -> Option<&mut C>,
        mut call: impl FnMut(&mut C, &mut Notes) -> Result<(), SendError>,
        mut failed: impl FnMut(&mut Faults<M::Threading>, SendError) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        for Entry { action, place } in entries {
            if self.core.mail.get() & EDITS != 0 && !self.core.hears(place.key(), self.route) {
                continue;
            }
            let outcome = if let Some(callback) = action.as_mut().and_then(&pick) {
                attempt(|| call(callback, self.notes))
            } else {
                unlikely();
                // Removing a `once` first settles a race with `off`: one of the two wins.
                let is_due = |slot: &&mut Slot<M>| !slot.once || self.core.unregister(place.key());
                let slot = place.slot_in(self.slots).filter(is_due);
                let Some(callback) = slot.and_then(|slot| pick(slot.action.as_mut()?)) else {
                    continue;
                };
                attempt(|| call(callback, self.notes))
            };
            let error = match outcome {
                Ok(Ok(())) => continue,
                Ok(Err(error)) => error,
                Err(panic) => self.faults.caught(panic),
            };
            failed(self.faults, located(error, self.slots, place))?;
        }
        ControlFlow::Continue(())
    }

    /// Calls listeners.
    #[inline]
    pub(super) fn tell(
        &mut self,
        entries: &mut [Entry<M>],
        scope: &Scope<'_, M>,
    ) -> ControlFlow<()> {
        self.each(
            entries,
            |action| if let Action::Hear(listener) = action { Some(listener) } else { None },
            |listener, _| listener.call(scope),
            |faults, error| faults.listener_failed(error, scope.event()),
        )
    }

    /// Calls middlewares or watchers.
    #[inline]
    pub(super) fn review<B>(
        &mut self,
        entries: &mut [Entry<M>],
        scope: &Scope<'_, M>,
        changes: &mut PartialOf<M>,
        failed: impl FnMut(&mut Faults<M::Threading>, SendError) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.each(
            entries,
            |action| if let Action::Review(callback) = action { Some(callback) } else { None },
            |callback, _| callback.call((scope, changes)),
            failed,
        )
    }

    /// Calls gates or `Committed` hooks.
    pub(super) fn hook<B>(
        &mut self,
        entries: &mut [Entry<M>],
        scope: &Scope<'_, M>,
        changes: &mut PartialOf<M>,
        failed: impl FnMut(&mut Faults<M::Threading>, SendError) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.each(
            entries,
            |action| if let Action::Hook(hook) = action { Some(hook) } else { None },
            |hook, notes| hook.call((scope, changes, notes)),
            failed,
        )
    }
}

#[cold]
#[inline(never)]
fn located<M: Definition>(error: SendError, slots: &Slab<Slot<M>>, place: &Place) -> SendError {
    match slots.get(place.slot) {
        Some(slot) => error.registered(slot.location),
        None => error,
    }
}
