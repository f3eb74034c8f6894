//! Which keys of a map a commit wrote.

use super::table::Map;
use super::{EntityEdit, MapEdit, Nested, NestedChange};
use crate::threading::{MaybeSend, Threading};

/// A `nested` or `entities` map whose edits are a `Change`. Its keys can be watched one by one.
/// Only this crate implements it.
#[diagnostic::on_unimplemented(
    message = "this field, a `{Self}`, has no keys to watch",
    label = "needs a `HashMap` or a `BTreeMap` marked `#[mediator(nested)]` or `#[mediator(entities)]`"
)]
pub trait Keyed<Change> {
    /// The map's keys.
    type Key;
    /// The map's values.
    type Value;
    /// A map from the same keys, which needs no more of them than this one does.
    #[doc(hidden)]
    type Index<T>: Map<Key = Self::Key, Value = T> + Default;

    /// The value of one key.
    fn get(&self, key: &Self::Key) -> Option<&Self::Value>;

    #[doc(hidden)]
    fn share_index<Mode: Threading, T: Send + 'static>() -> Mode::AnyPtr
    where
        Self::Key: MaybeSend<Mode>;

    /// Visits each key written by the commit that left this map and `inverse`, some perhaps twice.
    #[doc(hidden)]
    fn visit_written(&self, inverse: &Change, visit: &mut impl FnMut(&Self::Key));
}

#[diagnostic::do_not_recommend]
impl<M: Map, E: KeyedEdit<M::Key>> Keyed<Vec<E>> for M {
    type Key = M::Key;
    type Value = M::Value;
    type Index<T> = M::Index<T>;

    fn get(&self, key: &M::Key) -> Option<&M::Value> {
        self.find(key)
    }

    fn share_index<Mode: Threading, T: Send + 'static>() -> Mode::AnyPtr
    where
        M::Key: MaybeSend<Mode>,
    {
        <M as Map>::share_index::<Mode, T>()
    }

    #[inline]
    fn visit_written(&self, inverse: &Vec<E>, visit: &mut impl FnMut(&M::Key)) {
        let mut is_replaced = false;
        for edit in inverse {
            is_replaced |= edit.visit_keys(visit);
        }
        if is_replaced {
            self.each_entry().for_each(|(key, _)| visit(key));
        }
    }
}

pub trait KeyedEdit<K> {
    /// Visits the keys that the edit names. Returns whether it also writes all the others.
    fn visit_keys(&self, visit: &mut impl FnMut(&K)) -> bool;
}

impl<K, V> KeyedEdit<K> for MapEdit<K, V> {
    fn visit_keys(&self, visit: &mut impl FnMut(&K)) -> bool {
        match self {
            Self::Insert { key, .. } | Self::Set { key, .. } | Self::Remove(key) => visit(key),
            Self::Replace(entries) => entries.iter().for_each(|(key, _)| visit(key)),
            Self::Clear => {}
        }
        matches!(self, Self::Clear | Self::Replace(_))
    }
}

impl<K, V: Nested> KeyedEdit<K> for EntityEdit<K, V> {
    fn visit_keys(&self, visit: &mut impl FnMut(&K)) -> bool {
        match self {
            Self::Update { change, .. } if change.changes_nothing() => {}
            Self::Insert { key, .. } | Self::Update { key, .. } | Self::Remove(key) => visit(key),
            Self::Replace(entries) => entries.iter().for_each(|(key, _)| visit(key)),
            Self::Clear => {}
        }
        matches!(self, Self::Clear | Self::Replace(_))
    }
}
