//! Which watchers each key of a map has.

use std::sync::{Arc, Weak};

use crate::model::edits::{Keyed, Map, Table};

pub(super) type Groups = Vec<Weak<u64>>;

/// Each watcher is a group of its own. Those that have ended are swept up as new ones come, and
/// the number says how many more may come before the next sweep.
pub(super) type Index<I> = (I, usize);

pub(super) fn add<I: Map<Value = Groups> + Default>(
    (index, credit): &mut Index<I>,
    key: I::Key,
    group: &Arc<u64>,
) {
    if *credit == 0 {
        for (key, mut groups) in std::mem::take(index).take_entries() {
            groups.retain(|group| group.strong_count() > 0);
            *credit += groups.len();
            if !groups.is_empty() {
                index.add(key, groups);
            }
        }
    }
    *credit = credit.saturating_sub(1);
    match index.find_mut(&key) {
        Some(groups) => groups.push(Arc::downgrade(group)),
        None => index.add(key, vec![Arc::downgrade(group)]),
    }
}

/// Adds the watchers of the keys that `inverse` takes back, or with none those of every key. Each
/// comes once, the oldest first.
pub(super) fn mark_due<V: Keyed<B>, B>(
    (index, _): &Index<V::Index<Groups>>,
    map: &V,
    inverse: Option<&B>,
    due: &mut Vec<u64>,
) {
    let mut found: Vec<u64> = Vec::new();
    let mut visit = |key: &V::Key| {
        if let Some(groups) = index.find(key) {
            found.extend(groups.iter().filter_map(Weak::upgrade).map(|group| *group));
        }
    };
    match inverse {
        Some(inverse) => map.visit_written(inverse, &mut visit),
        None => index.each_entry().for_each(|(key, _)| visit(key)),
    }
    if !found.is_empty() {
        found.sort_unstable();
        found.dedup();
        due.append(&mut found);
    }
}
