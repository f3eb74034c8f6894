//! Keeping the last event of a kind, and giving it to new listeners.

use super::delivery::{Delivered, Report};
use super::tables::Place;
use super::{Delivery, Engine, Key, Tables};
use crate::colleague::Address;
use crate::definition::Definition;
use crate::handle::Mediator;
use crate::scope::Scope;
use crate::selector::Kinds;
use crate::threading::Store;

pub(super) struct Stored<M: Definition> {
    event: M::Event,
    address: Option<Address>,
    order: u64,
}

impl<M: Definition> Tables<M> {
    pub(super) fn store(&mut self, kind: usize, event: M::Event, address: Option<&Address>) {
        if address.is_some_and(|address| address.recipient.is_some()) {
            return;
        }
        self.stored_count += 1;
        let stored = Stored { event, address: address.cloned(), order: self.stored_count };
        match &mut self.routes[kind].stored {
            Some(earlier) => **earlier = stored,
            empty => *empty = Some(Box::new(stored)),
        }
    }
}

impl<M: Definition> Mediator<M> {
    /// Calls one new listener with the stored events that it selects, oldest first.
    pub(super) fn replay(&self, engine: &mut Engine<M>, key: Key, kinds: &Kinds, owner: u64) {
        let Engine { key: context_key, tables, faults, .. } = engine;
        let is_own = |address: &Address| address.sender.number == owner;
        let mut stored: Vec<(usize, &Stored<M>)> = (kinds.iter())
            .filter_map(|kind| Some((kind, tables.routes[kind].stored.as_deref()?)))
            .filter(|(_, stored)| !stored.address.as_ref().is_some_and(is_own))
            .collect();
        stored.sort_by_key(|(_, stored)| stored.order);

        let context = self.core.context.view(context_key);
        let unchanged = Default::default();
        for (kind, Stored { event, address, .. }) in stored {
            let place = Place::of(key);
            // Its removal may be further on in the batch of edits, with no flag left to show it.
            if !self.still_hears(&place, kind) {
                continue;
            }
            let scope = Scope::new(self, &context, event, &unchanged, address.as_ref());
            let mut report = Report { delivered: Delivered::Nothing, failure: None };
            let mut delivery = Delivery {
                slots: &mut tables.slots,
                route: &tables.routes[kind],
                faults,
                report: &mut report,
                kind,
                next_around: 0,
            };
            let _ = delivery.call_places(&scope, &[place]);
            if let Some(failure) = report.failure {
                faults.report(failure);
            }
        }
    }
}
