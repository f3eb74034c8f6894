//! Callbacks in the order of their calls.

slotmap::new_key_type! {
    /// Names one subscription of a mediator.
    pub struct Key;
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(super) key: Key,
    /// Twice the negated priority, plus one for a listener on `All`.
    pub(super) rank: i64,
    /// Counts the mediator's subscriptions.
    pub(super) number: u64,
}

/// A removed callback leaves its entry behind, until half of them are stale.
#[derive(Default)]
pub(crate) struct List {
    pub(super) entries: Vec<Entry>,
    stale: usize,
}

impl List {
    pub(super) fn live(&self) -> usize {
        self.entries.len() - self.stale
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// For a list with no priorities: the entries whose number is at most `newest`.
    #[inline]
    pub(super) fn up_to(&self, newest: u64) -> impl Iterator<Item = &Entry> {
        self.entries.iter().take_while(move |entry| entry.number <= newest)
    }

    pub(super) fn insert(&mut self, entry: Entry) {
        let position: usize = match self.entries.last() {
            Some(last) if last.rank > entry.rank => {
                self.entries.partition_point(|earlier| earlier.rank <= entry.rank)
            }
            _ => self.entries.len(),
        };
        self.entries.insert(position, entry);
    }

    /// Notes that one more entry is stale.
    pub(super) fn remove_one(&mut self, is_live: &dyn Fn(&Entry) -> bool) {
        self.stale += 1;
        if self.stale * 2 > self.entries.len() {
            self.retain(is_live);
        }
    }

    /// `keep` must reject the stale entries.
    pub(super) fn retain(&mut self, keep: &dyn Fn(&Entry) -> bool) {
        self.entries.retain(keep);
        self.stale = 0;
    }
}

/// One list for each number, so that what one group does costs the others nothing.
#[derive(Default)]
pub(crate) struct Groups {
    /// In the order of their numbers.
    pub(super) lists: Vec<(u64, List)>,
    /// How often a list has become empty since the empty ones were last dropped.
    emptied: usize,
}

impl Groups {
    fn search(&self, number: u64) -> Result<usize, usize> {
        self.lists.binary_search_by_key(&number, |(number, _)| *number)
    }

    pub(super) fn get(&self, number: u64) -> Option<&List> {
        Some(&self.lists[self.search(number).ok()?].1)
    }

    pub(super) fn get_or_insert(&mut self, number: u64) -> &mut List {
        let position: usize = self.search(number).unwrap_or_else(|position| {
            self.lists.insert(position, (number, List::default()));
            position
        });
        &mut self.lists[position].1
    }

    pub(super) fn note_emptied(&mut self) {
        self.emptied += 1;
        if self.emptied * 2 > self.lists.len() {
            self.lists.retain(|(_, list)| !list.is_empty());
            self.emptied = 0;
        }
    }
}
