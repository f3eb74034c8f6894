//! The listeners that colleagues have on one kind of event.

use super::list::List;
use crate::core::definition::Definition;
use crate::features::colleagues::Member;

/// One list for each colleague, so that what one does costs the others nothing.
pub(super) struct Audience<M: Definition> {
    /// By joining number.
    pub(super) lists: Vec<(u64, List<M>)>,
    /// How often a list has become empty since the last sweep.
    emptied: usize,
}

impl<M: Definition> Audience<M> {
    pub(super) fn new() -> Self {
        Self { lists: Vec::new(), emptied: 0 }
    }

    /// Where the colleague's list is, or belongs.
    fn position(&self, owner: u64) -> usize {
        self.lists.partition_point(|(earlier, _)| *earlier < owner)
    }

    fn is_at(&self, position: usize, owner: u64) -> bool {
        self.lists.get(position).is_some_and(|(found, _)| *found == owner)
    }

    pub(super) fn list(&mut self, owner: u64) -> &mut List<M> {
        let position = self.position(owner);
        if !self.is_at(position, owner) {
            self.lists.insert(position, (owner, List::default()));
        }
        &mut self.lists[position].1
    }

    /// It tries the same place as last time first, so that a direct send costs the same however
    /// many colleagues there are.
    pub(super) fn list_of(&mut self, member: &Member) -> Option<&mut List<M>> {
        let position = member.remembered_position(
            |hint| self.is_at(hint, member.number).then_some(hint),
            || self.position(member.number),
        );
        self.is_at(position, member.number).then(|| &mut self.lists[position].1)
    }

    pub(super) fn count_emptied(&mut self) {
        self.emptied += 1;
        if self.emptied * 2 > self.lists.len() {
            self.lists.retain(|(_, list)| list.live() > 0);
            self.emptied = 0;
        }
    }
}
