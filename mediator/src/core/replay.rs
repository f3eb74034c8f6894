//! Keeping the last event of a kind, and giving it to new listeners.

use super::calls::Calls;
use super::list::{Entry, Place};
use super::{Definition, Engine, Key, Role, Scope, Tables, Tag, Terms, Turn};
use crate::model::event::{Event, EventKind};

pub(super) struct Stored<M: Definition> {
    event: M::Event,
    tag: Option<Tag>,
    order: u64,
}

impl<M: Definition> Tables<M> {
    /// Returns the event that is no longer needed, because dropping it runs user code.
    pub(super) fn store(&mut self, event: M::Event, tag: Option<&Tag>) -> Option<M::Event> {
        if tag.is_some_and(|tag| tag.to.is_some()) {
            return Some(event);
        }
        self.stored_count += 1;
        let kind = event.kind().index();
        let stored = Stored { event, tag: tag.cloned(), order: self.stored_count };
        match &mut self.routes[kind].stored {
            Some(earlier) => Some(std::mem::replace(&mut **earlier, stored).event),
            empty => {
                *empty = Some(Box::new(stored));
                None
            }
        }
    }
}

impl<M: Definition> Turn<'_, M> {
    /// Calls one new listener with the stored events that it selects, oldest first.
    pub(super) fn replay(&mut self, key: Key, &Terms { ref selection, group, .. }: &Terms) {
        let Engine { tables: Tables { slots, routes, .. }, faults, notes, .. } = &mut *self.engine;
        let is_own = |tag: &Tag| tag.from.as_ref().is_some_and(|from| from.number == group);
        let mut stored: Vec<(u64, usize)> = (selection.kinds.iter())
            .filter_map(|kind| Some((routes[kind].stored.as_deref()?, kind)))
            .filter(|(stored, _)| !stored.tag.as_ref().is_some_and(is_own))
            .map(|(stored, kind)| (stored.order, kind))
            .collect();
        stored.sort_unstable();

        let (core, unwritten) = (self.core, Default::default());
        let context = &*self.key;
        let place = Place { rank: 0, id: key.id, slot: key.slot };
        for (_, kind) in stored {
            // Its removal may be further on in the batch of edits, with no flag left to show it.
            let Some(slot) = slots.get(key.slot).filter(|_| core.hears(key, kind)) else {
                continue;
            };
            let route = &mut routes[kind];
            let Some(stored) = route.stored.take() else { continue };
            let scope =
                Scope::new(self.handle, context, &stored.event, &unwritten, stored.tag.as_ref());
            let entry = match slot.action {
                None => &mut route.list_for(Role::Listener, group).entries[slot.position],
                Some(_) => &mut Entry { action: None, place },
            };
            let mut calls = Calls { core, slots, faults, notes, event: &stored.event };
            _ = calls.tell(std::slice::from_mut(entry), &scope);
            route.stored = Some(stored);
            faults.report_failed();
        }
    }
}
