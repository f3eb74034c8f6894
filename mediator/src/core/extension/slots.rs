//! The features' state: one value for each type, made on first use.

use std::any::TypeId;
use std::hash::BuildHasher;
use std::sync::OnceLock;

use crate::threading::{Holder, Threading, downcast};

/// How many bits of the hash each level of the trie uses.
const LEVEL_BITS: u32 = 3;
const WIDTH: usize = 1 << LEVEL_BITS;

/// A hash trie that only grows, so a lookup takes no lock and writes nothing. The values are
/// erased, so a program links no code of a feature that it does not use, not even a destructor.
pub struct Slots<T: Threading>([OnceLock<Box<Slot<T>>>; WIDTH]);

pub(crate) struct Slot<T: Threading> {
    id: TypeId,
    pub(crate) value: T::AnyPtr,
    later: Slots<T>,
}

impl<T: Threading> Slots<T> {
    pub(in crate::core) fn new() -> Self {
        Self([const { OnceLock::new() }; WIDTH])
    }

    /// Follows the way to `id`. `visit` gives what is at each place on it.
    #[inline]
    fn walk<'a>(
        &'a self,
        id: TypeId,
        visit: impl Fn(&'a OnceLock<Box<Slot<T>>>) -> Option<&'a Box<Slot<T>>>,
    ) -> Option<&'a Slot<T>> {
        // A fixed seed lets the compiler work the hash out.
        let mut hash = foldhash::fast::FixedState::default().hash_one(id);
        let mut slot = visit(&self.0[hash as usize % WIDTH])?;
        while slot.id != id {
            hash = hash.rotate_right(LEVEL_BITS);
            slot = visit(&slot.later.0[hash as usize % WIDTH])?;
        }
        Some(slot)
    }

    #[inline]
    pub(crate) fn find(&self, id: TypeId) -> Option<&Slot<T>> {
        self.walk(id, OnceLock::get)
    }

    /// `make` runs no user code.
    pub(crate) fn find_or_insert(&self, id: TypeId, make: &dyn Fn() -> T::AnyPtr) -> &Slot<T> {
        let new = || Box::new(Slot { id, value: make(), later: Self::new() });
        self.walk(id, |place| Some(place.get_or_init(new))).unwrap_or_else(|| unreachable!())
    }

    #[inline]
    pub(crate) fn pointer<V: 'static>(&self) -> Option<&T::AnyPtr> {
        Some(&self.find(TypeId::of::<V>())?.value)
    }

    #[inline]
    pub(crate) fn get<V: 'static>(&self) -> Option<&V> {
        self.pointer::<V>().map(downcast::<V, T>)
    }

    /// `make` gives a `V`.
    #[inline]
    pub(crate) fn pointer_or_insert<V: 'static>(&self, make: impl Fn() -> T::AnyPtr) -> &T::AnyPtr {
        self.pointer::<V>().unwrap_or_else(|| &self.find_or_insert(TypeId::of::<V>(), &make).value)
    }

    #[inline]
    pub(crate) fn get_or_share<K: Holder>(&self, make: fn() -> K::Of<T, ()>) -> &K::Of<T, ()> {
        downcast::<_, T>(self.pointer_or_insert::<K::Of<T, ()>>(|| T::share::<K>(make())))
    }

    /// For state that holds nothing of the user's.
    pub(crate) fn get_or_default<V: Default + Send + Sync + 'static>(&self) -> &V {
        downcast::<V, T>(self.pointer_or_insert::<V>(|| T::share_plain(V::default())))
    }
}
