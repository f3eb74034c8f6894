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
}

impl<M: Definition> Groups<M> {
    pub(super) fn new() -> Self {
        Self { lists: Vec::new(), emptied: 0 }
    }

    /// Where the group's list is, or belongs.
    fn position(&self, number: u64) -> usize {
        self.lists.partition_point(|(earlier, _)| *earlier < number)
    }

    fn is_at(&self, position: usize, number: u64) -> bool {
        self.lists.get(position).is_some_and(|(found, _)| *found == number)
    }

    pub(super) fn list(&mut self, number: u64) -> &mut List<M> {
        let position = self.position(number);
        if !self.is_at(position, number) {
            self.lists.insert(position, (number, List::default()));
        }
        &mut self.lists[position].1
    }

    pub(super) fn find(&mut self, number: u64) -> Option<&mut List<M>> {
        let position = self.position(number);
        self.is_at(position, number).then(|| &mut self.lists[position].1)
    }

    pub(super) fn find_named(&mut self, group: &Group) -> Option<&mut List<M>> {
        let mut position = group.position.load(Relaxed);
        if !self.is_at(position, group.number) {
            position = self.position(group.number);
            group.position.store(position, Relaxed);
        }
        self.is_at(position, group.number).then(|| &mut self.lists[position].1)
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
