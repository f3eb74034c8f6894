//! Which watchers each key of a map has.

use std::sync::{Arc, Weak};

use crate::model::edits::{Keyed, Map};

pub(super) type Groups = Vec<Weak<u64>>;

/// Each watcher is a group of its own. Those that have ended are swept up as new ones come.
#[derive(Default)]
pub struct Index<I> {
    groups: I,
    /// How many more may be added before the next sweep.
    credit: usize,
}

impl<I: Map<Value = Groups> + Default> Index<I> {
    pub(super) fn add(&mut self, key: I::Key, group: &Arc<u64>) {
        if self.credit == 0 {
            self.sweep();
        }
        self.credit = self.credit.saturating_sub(1);
        match self.groups.find_mut(&key) {
            Some(groups) => groups.push(Arc::downgrade(group)),
            None => self.groups.add(key, vec![Arc::downgrade(group)]),
        }
    }

    fn sweep(&mut self) {
        for (key, mut groups) in std::mem::take(&mut self.groups).take_entries() {
            groups.retain(|group| group.strong_count() > 0);
            self.credit += groups.len();
            if !groups.is_empty() {
                self.groups.add(key, groups);
            }
        }
    }

    /// Adds the watchers of the keys that a commit wrote: each once, the oldest first.
    pub(super) fn mark_due<V: Keyed<B, Key = I::Key>, B>(
        &self,
        map: &V,
        inverse: &B,
        due: &mut Vec<u64>,
    ) {
        let mut found = Vec::new();
        map.visit_written(inverse, &mut |key| {
            if let Some(groups) = self.groups.find(key) {
                found.extend(groups.iter().filter_map(Weak::upgrade).map(|group| *group));
            }
        });
        if !found.is_empty() {
            found.sort_unstable();
            found.dedup();
            due.append(&mut found);
        }
    }
}
