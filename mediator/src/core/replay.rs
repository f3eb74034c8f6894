//! Keeping the last event of a kind, and giving it to new listeners.

use super::calls::Calls;
use super::list::{Entry, Place};
use super::tables::Role;
use super::{Action, Engine, Key, Tables};
use crate::core::definition::Definition;
use crate::core::handle::Mediator;
use crate::core::scope::Scope;
use crate::features::colleagues::Address;
use crate::model::selector::Kinds;
use crate::threading::Store;

pub(super) struct Stored<M: Definition> {
    event: M::Event,
    address: Option<Address>,
    order: u64,
}

impl<M: Definition> Tables<M> {
    /// Returns the event that is no longer needed, because dropping it runs user code.
    pub(super) fn store(
        &mut self,
        kind: usize,
        event: M::Event,
        address: Option<&Address>,
    ) -> Option<M::Event> {
        if address.is_some_and(|address| address.recipient.is_some()) {
            return Some(event);
        }
        self.stored_count += 1;
        let stored = Stored { event, address: address.cloned(), order: self.stored_count };
        match &mut self.routes[kind].stored {
            Some(earlier) => Some(std::mem::replace(&mut **earlier, stored).event),
            empty => {
                *empty = Some(Box::new(stored));
                None
            }
        }
    }
}

impl<M: Definition> Mediator<M> {
    /// Calls one new listener with the stored events that it selects, oldest first.
    pub(super) fn replay(&self, engine: &mut Engine<M>, key: Key, kinds: &Kinds, owner: u64) {
        let Engine { key: context_key, tables: Tables { slots, routes, .. }, faults, .. } = engine;
        let is_own = |address: &Address| address.sender.number == owner;
        let mut stored: Vec<(u64, usize)> = (kinds.iter())
            .filter_map(|kind| Some((routes[kind].stored.as_deref()?, kind)))
            .filter(|(stored, _)| !stored.address.as_ref().is_some_and(is_own))
            .map(|(stored, kind)| (stored.order, kind))
            .collect();
        stored.sort_unstable();

        let core = &*self.core;
        let context = core.context.view(context_key);
        let unchanged = Default::default();
        let place = Place { rank: 0, id: key.id, slot: key.slot };
        for (_, kind) in stored {
            // Its removal may be further on in the batch of edits, with no flag left to show it.
            if !core.still_hears(&place, kind) {
                continue;
            }
            let route = &mut routes[kind];
            let Some(stored) = route.stored.take() else { continue };
            let scope =
                Scope::new(self, &context, &stored.event, &unchanged, stored.address.as_ref());
            let slot = &slots[key.slot];
            let entry = match slot.action {
                Action::Vacant => &mut route.list_for(Role::Listener, owner).entries[slot.position],
                _ => &mut Entry { action: Action::Vacant, place },
            };
            let mut failure = None;
            let _ = Calls { core, slots, faults, kind }.tell(
                std::slice::from_mut(entry),
                &scope,
                &mut failure,
            );
            route.stored = Some(stored);
            if let Some(failure) = failure {
                faults.report(failure);
            }
        }
    }
}
