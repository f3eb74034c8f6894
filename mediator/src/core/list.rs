//! The callbacks of one stage of one kind of event, in the order of their calls.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::slab::{Slab, trim};
use super::tables::Slot;
use super::{Action, Definition, Key};

/// How many entries a subscription may shift aside. Beyond that the list is sorted by the next
/// send, which walks all of it anyway.
const SHIFT_LIMIT: usize = 32;

/// A callback's place in one list. The order of the fields is the order of the calls.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    /// Twice the negated priority, plus one for a listener on `All`.
    pub(super) rank: i64,
    pub(super) id: u64,
    pub(super) slot: usize,
}

impl Place {
    pub(super) fn key(&self) -> Key {
        Key { slot: self.slot, id: self.id }
    }

    /// `None` once the callback has been removed.
    #[inline]
    pub(super) fn slot_in<'a, M: Definition>(
        &self,
        slots: &'a mut Slab<Slot<M>>,
    ) -> Option<&'a mut Slot<M>> {
        slots.get_mut(self.slot).filter(|slot| slot.id == self.id)
    }
}

pub(super) struct Entry<M: Definition> {
    /// A callback of this kind alone is kept here, where a send reaches it without a lookup.
    /// Any other is in its slot.
    pub(super) action: Option<Action<M>>,
    pub(super) place: Place,
}

/// Removal leaves a stale entry behind, swept up when half the list is stale.
pub(super) struct List<M: Definition> {
    pub(super) entries: Vec<Entry<M>>,
    stale: usize,
    pub(super) unsorted: bool,
}

impl<M: Definition> List<M> {
    pub(super) fn live(&self) -> usize {
        self.entries.len() - self.stale
    }

    /// Returns the entry's position.
    #[inline(always)]
    pub(super) fn insert(&mut self, entry: Entry<M>, slots: &mut Slab<Slot<M>>) -> usize {
        let (end, is_last) =
            (self.entries.len(), self.entries.last().is_none_or(|last| *last < entry));
        self.entries.push(entry);
        if is_last { end } else { self.move_up(end, slots) }
    }

    fn move_up(&mut self, end: usize, slots: &mut Slab<Slot<M>>) -> usize {
        let is_later = |at: usize| self.entries[at] > self.entries[end];
        let later = (0..end).rev().take(SHIFT_LIMIT + 1).take_while(|&at| is_later(at)).count();
        if later > SHIFT_LIMIT {
            self.unsorted = true;
            return end;
        }
        (end - later..end).rev().for_each(|at| self.entries.swap(at, at + 1));
        self.record_positions(end - later, slots);
        end - later
    }

    pub(super) fn count_stale(&mut self, slots: &mut Slab<Slot<M>>) {
        self.stale += 1;
        if self.stale * 2 > self.entries.len() {
            self.sweep(slots, false);
        }
    }

    /// Drops the stale entries and, with `only_wildcards`, those that are not on `All`.
    pub(super) fn sweep(&mut self, slots: &mut Slab<Slot<M>>, only_wildcards: bool) {
        let mut kept: usize = 0;
        self.entries.retain(|Entry { place, .. }| {
            let slot = place.slot_in(slots).filter(|_| !only_wildcards || place.rank & 1 == 1);
            let Some(slot) = slot else { return false };
            slot.position = kept;
            kept += 1;
            true
        });
        self.stale = 0;
        trim(&mut self.entries);
    }

    pub(super) fn sort(&mut self, slots: &mut Slab<Slot<M>>) {
        if std::mem::take(&mut self.unsorted) {
            // In place and, unlike `sort_unstable`, only a few hundred bytes of code.
            self.entries = BinaryHeap::from(std::mem::take(&mut self.entries)).into_sorted_vec();
            self.record_positions(0, slots);
        }
    }

    fn record_positions(&self, from: usize, slots: &mut Slab<Slot<M>>) {
        for (position, entry) in self.entries.iter().enumerate().skip(from) {
            if let Some(slot) = entry.place.slot_in(slots) {
                slot.position = position;
            }
        }
    }
}

impl<M: Definition> Default for List<M> {
    fn default() -> Self {
        Self { entries: Vec::new(), stale: 0, unsorted: false }
    }
}

impl<M: Definition> Ord for Entry<M> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.place.cmp(&other.place)
    }
}

impl<M: Definition> PartialOrd for Entry<M> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<M: Definition> PartialEq for Entry<M> {
    fn eq(&self, other: &Self) -> bool {
        self.place == other.place
    }
}

impl<M: Definition> Eq for Entry<M> {}
