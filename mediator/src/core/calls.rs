//! The loop that calls stored callbacks.

use std::ops::ControlFlow;

use super::list::{Entry, Place};
use super::slab::Slab;
use super::tables::{Route, Slot};
use super::{Action, Core, Definition, EDITS, Faults, Notes, PartialOf, Role, SHORT_WAYS, Scope};
use super::{Step, unlikely};
use crate::model::error::{SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::threading::Word;

/// What calling the callbacks of one send takes, besides their list.
pub(super) struct Calls<'a, M: Definition> {
    pub(super) core: &'a Core<M>,
    pub(super) slots: &'a mut Slab<Slot<M>>,
    pub(super) faults: &'a mut Faults<M::Threading>,
    pub(super) notes: &'a mut Notes,
    pub(super) event: &'a M::Event,
}

impl<M: Definition> Calls<'_, M> {
    #[inline]
    pub(super) fn reborrow(&mut self) -> Calls<'_, M> {
        Calls { slots: self.slots, faults: self.faults, notes: self.notes, ..*self }
    }

    /// Calls those of `entries` that are still subscribed, until `failed` says to stop.
    /// `pick` finds the sort of callback that the list is of.
    #[inline(always)]
    fn each<C, B>(
        &mut self,
        mut entries: &mut [Entry<M>],
        pick: impl Fn(&mut Action<M>) -> Option<&mut C>,
        mut call: impl FnMut(&mut C, &mut Notes) -> Result<(), SendError>,
        failed: impl FnMut(&mut Faults<M::Threading>, SendError) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        // The short way lasts while each callback is in its entry, and nothing else happens.
        while let Some(Entry { action, .. }) = entries.first_mut() {
            let is_plain = SHORT_WAYS && self.core.mail.get() & EDITS == 0;
            let Some(callback) = action.as_mut().and_then(&pick).filter(|_| is_plain) else {
                unlikely();
                return self.reborrow().each_in_full(None, entries, pick, call, failed);
            };
            if let Err(error) = self.faults.guard(|| call(callback, self.notes)) {
                unlikely();
                return self.reborrow().each_in_full(Some(error), entries, pick, call, failed);
            }
            entries = &mut entries[1..];
        }
        ControlFlow::Continue(())
    }

    /// With `error`, the first entry has been called already.
    #[inline(never)]
    fn each_in_full<C, B>(
        self,
        error: Option<SendError>,
        entries: &mut [Entry<M>],
        pick: impl Fn(&mut Action<M>) -> Option<&mut C>,
        mut call: impl FnMut(&mut C, &mut Notes) -> Result<(), SendError>,
        mut failed: impl FnMut(&mut Faults<M::Threading>, SendError) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (Self { core, slots, faults, notes, event }, mut entries) = (self, entries.iter_mut());
        if let Some((error, entry)) = error.and_then(|error| Some((error, entries.next()?))) {
            failed(faults, located(error, slots, &entry.place))?;
        }
        for Entry { action, place } in entries {
            if core.mail.get() & EDITS != 0 && !core.hears(place.key(), event.kind().index()) {
                continue;
            }
            // Removing a `once` first settles a race with `off`: one of the two wins.
            let is_due = |slot: &&mut Slot<M>| !slot.once || core.unregister(place.key());
            let callback = match action {
                Some(action) => pick(action),
                None => {
                    place.slot_in(slots).filter(is_due).and_then(|it| pick(it.action.as_mut()?))
                }
            };
            if let Some(Err(error)) = callback.map(|it| faults.guard(|| call(it, notes))) {
                failed(faults, located(error, slots, place))?;
            }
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
            move |listener, _| listener.call(scope),
            move |faults, error| faults.listener_failed(error, scope.event()),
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
            move |callback, _| callback.call((scope, changes)),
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
            move |hook, notes| hook.call((scope, changes, notes)),
            failed,
        )
    }

    pub(super) fn record(
        &mut self,
        route: &mut Route<M>,
        step: Step<'_, M>,
    ) -> Result<(), SendError> {
        let flow = self.each(
            &mut route.list(Role::Recorder).entries,
            |action| if let Action::Record(recorder) = action { Some(recorder) } else { None },
            move |recorder, _| recorder.call(step).map_err(SendError::failed),
            |_, error| ControlFlow::Break(error),
        );
        flow.break_value().map_or(Ok(()), |error| Err(error.at(self.event.name(), Stage::Commit)))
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
