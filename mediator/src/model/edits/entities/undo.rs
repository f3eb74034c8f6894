//! The longer of the methods that the history needs of entities. [`Nested`] describes them.

use super::{Edit, EntityEdit};
use crate::model::edits::preview::Preview;
use crate::model::edits::table::{Map, Table};
use crate::model::edits::undo::drop_first;
use crate::model::edits::{Nested, NestedChange};

pub(super) fn preserve_no_undo<M: Map<Key = K, Value = V>, K: Clone + Eq, V: Nested>(
    map: &M,
    edits: &mut [Edit<M>],
) {
    let mut preview = Preview::new(map, edits.len());
    for edit in edits {
        match edit {
            EntityEdit::Insert { key, value } => {
                preview.find(key).into_iter().for_each(|old| V::copy_no_undo(old, value));
                preview.insert(key, value);
            }
            EntityEdit::Update { key, change } => {
                preview.find(key).into_iter().for_each(|old| V::preserve_no_undo(old, change));
            }
            EntityEdit::Remove(key) => _ = preview.remove(key),
            EntityEdit::Clear => preview.replace([]),
            EntityEdit::Replace(entries) => {
                let copied = entries.iter_mut().map(|(key, value)| {
                    preview.find(key).into_iter().for_each(|old| V::copy_no_undo(old, value));
                    (&*key, &*value)
                });
                let copied: Vec<(&K, &V)> = copied.collect();
                preview.replace(copied);
            }
        }
    }
}

pub(super) fn drop_common<M: Map<Key = K, Value = V>, K: Clone + Eq, V: Nested>(
    planned: &mut Vec<Edit<M>>,
    written: &mut [Edit<M>],
    inverse: &mut Vec<Edit<M>>,
) -> bool {
    use EntityEdit::{Insert, Remove, Replace, Update};

    // What is left of an `Update` needs its item, so an edit that replaces the item must stay too.
    let mut needed = M::Index::<()>::default();
    let (mut count, mut is_repeated) = (0, false);
    for edits in planned.iter_mut().zip(written).zip(inverse.iter_mut().rev()) {
        let is_common = match edits {
            (
                (Update { key, change: planned }, Update { key: other, change: written }),
                Update { change: inverse, .. },
            ) if key == other => {
                is_repeated |= V::drop_common(planned, written, inverse, |_, _| false);
                if !planned.changes_nothing() || !inverse.changes_nothing() {
                    needed.add(key.clone(), ());
                }
                true
            }
            ((Insert { key, value }, Insert { key: other, value: written }), _) => {
                key == other && needed.find(key).is_none() && same_shape(value, written)
            }
            ((Remove(key), Remove(other)), _) => key == other && needed.find(key).is_none(),
            ((Replace(planned), Replace(written)), _) => {
                let mut pairs = planned.iter().zip(&*written);
                needed.count() == 0
                    && planned.len() == written.len()
                    && pairs.all(|(one, other)| one.0 == other.0 && same_shape(&one.1, &other.1))
            }
            _ => false,
        };
        if !is_common {
            break;
        }
        count += 1;
    }
    let is_left =
        |edit: &Edit<M>| matches!(edit, Update { change, .. } if !change.changes_nothing());
    drop_first(count, planned, inverse, is_left) || is_repeated
}

pub(super) fn same_shape<V: Nested>(one: &V, other: &V) -> bool {
    V::same_shape(one, other, |_, _| false)
}
