//! The features' state: one value of each type, made on first use.

use std::any::TypeId;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use crate::threading::{Holder, Threading, known};

/// A list that only grows, so a lookup takes no lock. The values are erased, so a program links
/// no code of a feature that it does not use, not even a destructor.
pub struct Slots<T: Threading>(OnceLock<Box<Slot<T>>>);

struct Slot<T: Threading> {
    id: TypeId,
    value: T::AnyPtr,
    flag: AtomicBool,
    later: Slots<T>,
}

impl<T: Threading> Slots<T> {
    pub(super) fn new() -> Self {
        Self(OnceLock::new())
    }

    #[inline]
    fn find<V: 'static>(&self) -> Option<&Slot<T>> {
        let mut slot = self.0.get()?;
        while slot.id != TypeId::of::<V>() {
            slot = slot.later.0.get()?;
        }
        Some(slot)
    }

    #[inline]
    pub(crate) fn pointer<V: 'static>(&self) -> Option<&T::AnyPtr> {
        Some(&self.find::<V>()?.value)
    }

    /// A bit that goes with the value, and is quicker to reach.
    #[inline]
    pub(crate) fn flag<V: 'static>(&self) -> Option<&AtomicBool> {
        Some(&self.find::<V>()?.flag)
    }

    #[inline]
    pub(crate) fn get<V: 'static>(&self) -> Option<&V> {
        self.pointer::<V>().map(known::<V, T>)
    }

    /// `make` gives a `V`, and runs no user code.
    pub(crate) fn pointer_or_insert<V: 'static>(&self, make: impl Fn() -> T::AnyPtr) -> &T::AnyPtr {
        let (id, mut slots) = (TypeId::of::<V>(), self);
        loop {
            let new = || Slot { id, value: make(), flag: false.into(), later: Self::new() };
            let slot = slots.0.get_or_init(|| Box::new(new()));
            if slot.id == id {
                return &slot.value;
            }
            slots = &slot.later;
        }
    }

    #[inline]
    pub(crate) fn get_or_share<K: Holder>(&self, make: fn() -> K::Of<T, ()>) -> &K::Of<T, ()> {
        let insert = || self.pointer_or_insert::<K::Of<T, ()>>(|| T::share::<K>(make()));
        known::<_, T>(self.pointer::<K::Of<T, ()>>().unwrap_or_else(insert))
    }

    /// For state that holds nothing of the user's.
    pub(crate) fn get_or_default<V: Default + Send + Sync + 'static>(&self) -> &V {
        known::<V, T>(self.pointer_or_insert::<V>(|| T::share_plain(V::default())))
    }
}
