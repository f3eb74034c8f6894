//! The loop that calls stored callbacks.

use std::ops::ControlFlow;

use super::faults::Judge;
use super::list::{Entry, Place};
use super::slab::Slab;
use super::tables::{Action, Slot};
use super::{Core, Definition, EDITS, Faults, Notes, PartialOf, Scope, unlikely};
use crate::model::error::{SendError, Stage};
use crate::model::event::Event;
use crate::threading::{Lock, Word, attempt};

/// What calling the callbacks of one route takes, besides their list.
pub(super) struct Calls<'a, M: Definition> {
    pub(super) core: &'a Core<M>,
    pub(super) slots: &'a mut Slab<Slot<M>>,
    pub(super) faults: &'a mut Faults<M::Threading>,
    pub(super) route: usize,
}

impl<M: Definition> Calls<'_, M> {
    pub(super) fn reborrow(&mut self) -> Calls<'_, M> {
        Calls { core: self.core, slots: self.slots, faults: self.faults, route: self.route }
    }

    /// Calls those of `entries` that are still subscribed, until `failed` says to stop.
    /// `pick` finds the sort of callback that the list is of.
    #[inline(always)]
    pub(super) fn each<C, B>(
        &mut self,
        entries: &mut [Entry<M>],
        pick: impl Fn(&mut Action<M>) -> Option<&mut C>,
        mut call: impl FnMut(&mut C) -> Result<(), SendError>,
        mut failed: impl FnMut(&mut Faults<M::Threading>, SendError) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        for Entry { action, place } in entries {
            if self.core.mail.get() & EDITS != 0 && !self.core.still_hears(place, self.route) {
                continue;
            }
            let callback = match pick(action) {
                Some(callback) => callback,
                None => {
                    unlikely();
                    let Some(callback) =
                        place.slot_in(self.slots).and_then(|slot| pick(&mut slot.action))
                    else {
                        continue;
                    };
                    callback
                }
            };
            let error = match attempt(|| call(callback)) {
                Ok(Ok(())) => continue,
                Ok(Err(error)) => error,
                Err(panic) => self.faults.caught(panic),
            };
            failed(self.faults, located(error, self.slots, place))?;
        }
        ControlFlow::Continue(())
    }

    /// [`each`](Self::each) for the callbacks that take a scope.
    #[inline]
    pub(super) fn hear<B>(
        &mut self,
        entries: &mut [Entry<M>],
        scope: &Scope<'_, M>,
        mut changes: Option<&mut PartialOf<M>>,
        mut notes: Option<&mut Notes>,
        failed: impl FnMut(&mut Faults<M::Threading>, SendError) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.each(
            entries,
            |action| if let Action::Hear(callback) = action { Some(callback) } else { None },
            |callback| callback.call((scope, changes.as_deref_mut(), notes.as_deref_mut())),
            failed,
        )
    }

    /// Calls the listeners among `entries`.
    #[inline]
    pub(super) fn tell(
        &mut self,
        entries: &mut [Entry<M>],
        scope: &Scope<'_, M>,
        failure: &mut Option<SendError>,
    ) -> ControlFlow<()> {
        self.hear(entries, scope, None, None, |faults, error| {
            // A copy, so that `failure` can stay in a register.
            let mut known = failure.take();
            let flow = listener_failed(faults, scope, &mut known, error);
            *failure = known;
            flow
        })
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

#[cold]
#[inline(never)]
pub(super) fn listener_failed<M: Definition>(
    faults: &Faults<M::Threading>,
    scope: &Scope<'_, M>,
    failure: &mut Option<SendError>,
    error: SendError,
) -> ControlFlow<()> {
    let stop = faults.stops_listeners(&error);
    error.at(scope.event().name(), Stage::Listener).written(true).add_to(failure, usize::MAX);
    if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

impl<M: Definition> Core<M> {
    #[cold]
    #[inline(never)]
    pub(super) fn still_hears(&self, place: &Place, route: usize) -> bool {
        self.mailbox.lock().hears(place.key(), route)
    }
}
