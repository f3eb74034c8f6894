//! What the standard maps and sets have in common, for which they have no trait.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};
use std::mem;
use std::sync::Arc;

use crate::threading::{Holder, Lock, MaybeSend, Shared, Threading};

/// A map, or a set as a map whose values are `()`.
pub trait Table {
    type Key: Eq;
    type Value;
    /// A map from borrowed keys, which needs no more of them than this one does.
    type RefMap<'a, T>: Map<Key = &'a Self::Key, Value = T> + Default
    where
        Self::Key: 'a;
    /// What an error calls a key that is not there.
    const MISSING: &'static str;

    fn count(&self) -> usize;
    fn each_entry(&self) -> impl Iterator<Item = (&Self::Key, &Self::Value)>;
    fn find(&self, key: &Self::Key) -> Option<&Self::Value>;
    /// The key must be absent, unless dropping its old value runs no user code.
    fn add(&mut self, key: Self::Key, value: Self::Value);
    fn take_entry(&mut self, key: &Self::Key) -> Option<(Self::Key, Self::Value)>;
    /// A hashed table keeps its hasher, which need not have a default.
    fn take_entries(&mut self) -> impl Iterator<Item = (Self::Key, Self::Value)>;
    /// Runs the key's `Hash` or `Ord`, so that one that panics, as on a NaN, does so before the commit.
    fn test_key(&self, key: &Self::Key);

    /// Whether both have the same keys, with values that are `is_same`.
    fn matches(&self, other: &Self, is_same: fn(&Self::Value, &Self::Value) -> bool) -> bool {
        let is_in_other = |(key, value)| other.find(key).is_some_and(|other| is_same(value, other));
        self.count() == other.count() && self.each_entry().all(is_in_other)
    }
}

type Entries<M> = Vec<(<M as Table>::Key, <M as Table>::Value)>;

pub trait Map: Table {
    /// A map from the same keys to something else.
    type Index<T>: Map<Key = Self::Key, Value = T> + Default;

    fn find_mut(&mut self, key: &Self::Key) -> Option<&mut Self::Value>;
    fn each_entry_mut(&mut self) -> impl Iterator<Item = (&Self::Key, &mut Self::Value)>;
    /// A locked, empty `(Self::Index<T>, usize)`. Only here is it known that threads may share it
    /// if they may send a key.
    fn share_index<Mode: Threading, T: Send + 'static>() -> Mode::AnyPtr
    where
        Self::Key: MaybeSend<Mode>;

    /// Returns what was displaced, with the unused key, so that no `Drop` runs in the commit.
    #[inline]
    fn put(&mut self, key: Self::Key, value: Self::Value) -> Option<(Self::Key, Self::Value)> {
        if let Some(old) = self.find_mut(&key) {
            return Some((key, mem::replace(old, value)));
        }
        self.add(key, value);
        None
    }

    /// Leaves the old entries in `entries`, and returns the new ones that a later one displaced.
    fn swap_entries(&mut self, entries: &mut Entries<Self>) -> Entries<Self> {
        let new = mem::replace(entries, self.take_entries().collect());
        new.into_iter().filter_map(|(key, value)| self.put(key, value)).collect()
    }
}

/// Has `write` turn each edit into its inverse, and puts those in the order that undoes them.
///
/// If a `Replace` has two entries with one key, `write` returns an edit that holds the loser. It goes
/// just before the inverse, which overwrites it. That keeps the value from being dropped in the commit.
#[inline]
pub(super) fn invert<E>(edits: &mut Vec<E>, mut write: impl FnMut(&mut E) -> Vec<E>) {
    let mut next = 0;
    while let Some(edit) = edits.get_mut(next) {
        let duplicates = write(edit);
        let after = next + 1;
        next = after + duplicates.len();
        if !duplicates.is_empty() {
            edits.splice(after..after, duplicates);
        }
    }
    edits.reverse();
}

/// Makes a map or a set `Nested`, with the functions of its module.
macro_rules! nested_table {
    ($table:ident<$key:ident $(, $rest:ident)*>, $edit:ty where $($bounds:tt)*) => {
        impl<$key: Clone $(, $rest)*> Nested for $table<$key $(, $rest)*> where $($bounds)* {
            type Change = Vec<$edit>;

            fn check(&self, edits: &Self::Change) -> Result<(), EditError> {
                check(self, edits)
            }

            fn exchange(&mut self, edits: &mut Self::Change) {
                invert(edits, |edit| exchange(self, edit));
            }

            fn into_change(self) -> Self::Change {
                <$edit>::Replace(self.into_iter().collect()).into()
            }

            fn has_effect(table: &Self, edits: &Self::Change, _: bool) -> bool {
                edits.iter().any(|edit| has_effect(table, edit))
            }

            fn same_shape(one: &Self, other: &Self, _: impl Fn(&Self, &Self) -> bool) -> bool {
                one.matches(other, |_, _| true)
            }

            fn drop_common(
                planned: &mut Self::Change,
                written: &mut Self::Change,
                inverse: &mut Self::Change,
                _: impl Fn(&Self::Change, &Self::Change) -> bool,
            ) -> bool {
                drop_first(count_common(planned, written, has_same_keys), planned, inverse, |_| false)
            }
        }
    };
}
pub(super) use nested_table;

/// A map and the set that is built on it. `take` empties either, and `test_key` runs a key's own code.
macro_rules! tables {
    (
        $map:ident, $set:ident, <K: [$($key:tt)*] $(, $hasher:ident)?>, $index:ty,
        take: |$whole:ident| $take:expr,
        test_key: |$table:pat_param, $tried:ident| $test_key:expr,
    ) => {
        impl<K: $($key)*, V $(, $hasher: BuildHasher)?> Table for $map<K, V $(, $hasher)?> {
            type Key = K;
            type Value = V;
            type RefMap<'a, T> = $map<&'a K, T> where K: 'a;
            const MISSING: &'static str = "a key that is not in the map";

            fn count(&self) -> usize {
                self.len()
            }

            fn each_entry(&self) -> impl Iterator<Item = (&K, &V)> {
                self.iter()
            }

            fn find(&self, key: &K) -> Option<&V> {
                self.get(key)
            }

            fn add(&mut self, key: K, value: V) {
                self.insert(key, value);
            }

            fn take_entry(&mut self, key: &K) -> Option<(K, V)> {
                self.remove_entry(key)
            }

            fn take_entries(&mut self) -> impl Iterator<Item = (K, V)> {
                let $whole = self;
                $take
            }

            fn test_key(&self, $tried: &K) {
                let $table = self;
                _ = $test_key;
            }
        }

        impl<K: $($key)*, V $(, $hasher: BuildHasher)?> Map for $map<K, V $(, $hasher)?> {
            type Index<T> = $index;

            fn find_mut(&mut self, key: &K) -> Option<&mut V> {
                self.get_mut(key)
            }

            fn each_entry_mut(&mut self) -> impl Iterator<Item = (&K, &mut V)> {
                self.iter_mut()
            }

            fn share_index<Mode: Threading, T: Send + 'static>() -> Mode::AnyPtr
            where
                K: MaybeSend<Mode>,
            {
                struct Index<T>(T);

                impl<T: Send + 'static> Holder for Index<T> {
                    type Of<Mode: Threading, K: 'static> = Mode::Lock<($index, usize)>;

                    fn share<K: Send + 'static>(
                        index: Self::Of<Shared, K>,
                    ) -> Arc<dyn std::any::Any + Send + Sync> {
                        Arc::new(index)
                    }
                }

                K::share_holder::<Index<T>>(Lock::new(Default::default()))
            }
        }

        impl<K: $($key)* $(, $hasher: BuildHasher)?> Table for $set<K $(, $hasher)?> {
            type Key = K;
            type Value = ();
            type RefMap<'a, T> = $map<&'a K, T> where K: 'a;
            const MISSING: &'static str = "an item that is not in the set";

            fn count(&self) -> usize {
                self.len()
            }

            fn each_entry(&self) -> impl Iterator<Item = (&K, &())> {
                self.iter().map(|key| (key, &()))
            }

            fn find(&self, key: &K) -> Option<&()> {
                self.contains(key).then_some(&())
            }

            fn add(&mut self, key: K, (): ()) {
                self.insert(key);
            }

            fn take_entry(&mut self, key: &K) -> Option<(K, ())> {
                self.take(key).map(|key| (key, ()))
            }

            fn take_entries(&mut self) -> impl Iterator<Item = (K, ())> {
                let $whole = self;
                $take.map(|key| (key, ()))
            }

            fn test_key(&self, $tried: &K) {
                let $table = self;
                _ = $test_key;
            }
        }
    };
}

tables! {
    // Each commit to a watched map looks in the index, where SipHash would be half of the cost.
    HashMap, HashSet, <K: [Eq + Hash], S>, HashMap<K, T, foldhash::fast::RandomState>,
    take: |table| table.drain(),
    test_key: |table, key| (table.hasher().hash_one(key), K::eq(key, key)),
}

tables! {
    BTreeMap, BTreeSet, <K: [Ord]>, BTreeMap<K, T>,
    take: |table| mem::take(table).into_iter(),
    test_key: |_, key| K::cmp(key, key),
}
