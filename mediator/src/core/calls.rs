//! The loop that calls stored callbacks.

use std::ops::ControlFlow;

use super::list::{Entry, Place};
use super::tables::Slot;
use super::{Action, Core, EDITS, Faults, Judge, attempt};
use crate::core::definition::Definition;
use crate::model::error::SendError;
use crate::threading::{Lock, Status};

/// What calling the callbacks of one kind of event takes, besides their list.
pub(super) struct Calls<'a, M: Definition> {
    pub(super) core: &'a Core<M>,
    pub(super) slots: &'a mut Vec<Slot<M>>,
    pub(super) faults: &'a mut Faults<M::Threading>,
    pub(super) kind: usize,
}

impl<M: Definition> Calls<'_, M> {
    #[inline(always)]
    pub(super) fn reborrow(&mut self) -> Calls<'_, M> {
        Calls { core: self.core, slots: self.slots, faults: self.faults, kind: self.kind }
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
            let callback = match pick(action) {
                Some(callback) if self.core.status.get() & EDITS == 0 => callback,
                _ => match find(self.core, self.slots, self.kind, action, place).and_then(&pick) {
                    Some(callback) => callback,
                    None => continue,
                },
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
}

/// The way to a callback that may have been removed, or that is not in its entry.
#[cold]
#[inline]
fn find<'a, M: Definition>(
    core: &Core<M>,
    slots: &'a mut [Slot<M>],
    kind: usize,
    in_entry: &'a mut Action<M>,
    place: &Place,
) -> Option<&'a mut Action<M>> {
    if core.status.get() & EDITS != 0 && !core.still_hears(place, kind) {
        return None;
    }
    match in_entry {
        Action::Vacant => Some(&mut place.slot_in(slots)?.action),
        _ => Some(in_entry),
    }
}

#[cold]
#[inline(never)]
fn located<M: Definition>(error: SendError, slots: &[Slot<M>], place: &Place) -> SendError {
    match slots.get(place.slot) {
        Some(slot) => error.registered(slot.location),
        None => error,
    }
}

impl<M: Definition> Core<M> {
    #[cold]
    #[inline(never)]
    pub(super) fn still_hears(&self, place: &Place, kind: usize) -> bool {
        self.mailbox.lock().hears(place.key(), kind)
    }
}
