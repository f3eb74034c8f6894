//! What the standard maps and sets have in common, for which they have no trait.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};
use std::mem;

/// A map, or a set as a map whose values are `()`.
pub trait Table {
    type Key;
    type Value;
    /// A map from borrowed keys, which needs no more of them than this one does.
    type Notes<'a, T>: Map<Key = &'a Self::Key, Value = T> + Default
    where
        Self::Key: 'a;

    fn find(&self, key: &Self::Key) -> Option<&Self::Value>;
    /// For a key that is not there, or whose value has no `Drop`.
    fn add(&mut self, key: Self::Key, value: Self::Value);
    fn take_entry(&mut self, key: &Self::Key) -> Option<(Self::Key, Self::Value)>;
    /// A hashed table keeps its hasher, which need not have a default.
    fn take_entries(&mut self) -> impl Iterator<Item = (Self::Key, Self::Value)>;
    /// A key whose own code panics, as with a NaN, must do so before the commit begins.
    fn try_key(&self, key: &Self::Key);
}

type Entries<M> = Vec<(<M as Table>::Key, <M as Table>::Value)>;

pub trait Map: Table {
    /// A map from the same keys to something else.
    type Index<T>: Map<Key = Self::Key, Value = T> + Default;

    fn find_mut(&mut self, key: &Self::Key) -> Option<&mut Self::Value>;
    fn each_key(&self) -> impl Iterator<Item = &Self::Key>;

    /// Returns what was displaced, the spare key too, so that no `Drop` runs in the commit.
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
/// `write` returns more edits for what a `Replace` displaced of its own entries. They go just
/// before its inverse, where they have no effect, and keep those values from being dropped yet.
#[inline]
pub(super) fn invert<E>(edits: &mut Vec<E>, mut write: impl FnMut(&mut E) -> Vec<E>) {
    let mut next = 0;
    while let Some(edit) = edits.get_mut(next) {
        let spare = write(edit);
        let after = next + 1;
        next = after + spare.len();
        if !spare.is_empty() {
            edits.splice(after..after, spare);
        }
    }
    edits.reverse();
}

impl<K: Eq + Hash, V, S: BuildHasher> Table for HashMap<K, V, S> {
    type Key = K;
    type Value = V;
    type Notes<'a, T>
        = HashMap<&'a K, T>
    where
        K: 'a;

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
        self.drain()
    }

    fn try_key(&self, key: &K) {
        _ = (self.hasher().hash_one(key), K::eq(key, key));
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> Map for HashMap<K, V, S> {
    type Index<T> = HashMap<K, T>;

    fn find_mut(&mut self, key: &K) -> Option<&mut V> {
        self.get_mut(key)
    }

    fn each_key(&self) -> impl Iterator<Item = &K> {
        self.keys()
    }
}

impl<K: Ord, V> Table for BTreeMap<K, V> {
    type Key = K;
    type Value = V;
    type Notes<'a, T>
        = BTreeMap<&'a K, T>
    where
        K: 'a;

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
        mem::take(self).into_iter()
    }

    fn try_key(&self, key: &K) {
        _ = K::cmp(key, key);
    }
}

impl<K: Ord, V> Map for BTreeMap<K, V> {
    type Index<T> = BTreeMap<K, T>;

    fn find_mut(&mut self, key: &K) -> Option<&mut V> {
        self.get_mut(key)
    }

    fn each_key(&self) -> impl Iterator<Item = &K> {
        self.keys()
    }
}

impl<K: Eq + Hash, S: BuildHasher> Table for HashSet<K, S> {
    type Key = K;
    type Value = ();
    type Notes<'a, T>
        = HashMap<&'a K, T>
    where
        K: 'a;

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
        self.drain().map(|key| (key, ()))
    }

    fn try_key(&self, key: &K) {
        _ = (self.hasher().hash_one(key), K::eq(key, key));
    }
}

impl<K: Ord> Table for BTreeSet<K> {
    type Key = K;
    type Value = ();
    type Notes<'a, T>
        = BTreeMap<&'a K, T>
    where
        K: 'a;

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
        mem::take(self).into_iter().map(|key| (key, ()))
    }

    fn try_key(&self, key: &K) {
        _ = K::cmp(key, key);
    }
}
