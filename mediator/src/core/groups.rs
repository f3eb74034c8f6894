//! Callbacks in numbered groups, which a send can pick among.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::Definition;
use super::list::List;
use super::slab::trim;

/// A named group of listeners. Groups hear a send after the mediator's own listeners, in the
/// order of their numbers.
pub struct Group {
    /// From 1 up.
    pub(crate) number: u64,
    pub(crate) name: Box<str>,
    pub(crate) is_closed: AtomicBool,
    /// Where its list was last found, so that a send to it costs the same among many groups.
    position: AtomicUsize,
}

impl Group {
    pub(crate) fn new(number: u64, name: &str) -> Self {
        Self { number, name: name.into(), is_closed: false.into(), position: 0.into() }
    }
}

/// One list for each group, so that what one does costs the others nothing.
pub(super) struct Groups<M: Definition> {
    /// By number.
    pub(super) lists: Vec<(u64, List<M>)>,
    /// How often a list has become empty since the last sweep.
    emptied: usize,
    /// Where a list was last looked for, as one group often comes several times in a row.
    recent: usize,
}

impl<M: Definition> Groups<M> {
    pub(super) fn new() -> Self {
        Self { lists: Vec::new(), emptied: 0, recent: 0 }
    }

    /// Moves `position` to where the group's list is, or belongs, and returns whether it is there.
    fn seek(lists: &[(u64, List<M>)], number: u64, position: &mut usize) -> bool {
        let is_at = |position: usize| lists.get(position).is_some_and(|list| list.0 == number);
        if !is_at(*position) {
            *position = lists.partition_point(|(earlier, _)| *earlier < number);
        }
        is_at(*position)
    }

    pub(super) fn list(&mut self, number: u64) -> &mut List<M> {
        if !Self::seek(&self.lists, number, &mut self.recent) {
            self.lists.insert(self.recent, (number, List::default()));
        }
        &mut self.lists[self.recent].1
    }

    pub(super) fn find(&mut self, number: u64) -> Option<&mut List<M>> {
        Self::seek(&self.lists, number, &mut self.recent).then(|| &mut self.lists[self.recent].1)
    }

    pub(super) fn find_named(&mut self, group: &Group) -> Option<&mut List<M>> {
        let mut position = group.position.load(Relaxed);
        let is_there = Self::seek(&self.lists, group.number, &mut position);
        group.position.store(position, Relaxed);
        is_there.then(|| &mut self.lists[position].1)
    }

    pub(super) fn count_emptied(&mut self) {
        self.emptied += 1;
        if self.emptied * 2 > self.lists.len() {
            self.lists.retain(|(_, list)| list.live() > 0);
            trim(&mut self.lists);
            self.emptied = 0;
        }
    }
}
