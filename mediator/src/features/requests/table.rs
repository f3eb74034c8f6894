//! Finds the handler and the wrappers of a type of request.
//!
//! The table is a hash trie that only grows, so a lookup takes no lock and writes nothing.

use std::any::TypeId;
use std::hash::{Hash, Hasher};
use std::mem;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::HandlerTaken;
use crate::core::Slots;
use crate::threading::{Lock, Threading, holder};

/// How many bits of the hash each level of the trie uses.
const LEVEL_BITS: u32 = 4;
const WIDTH: usize = 1 << LEVEL_BITS;

holder!(Stored<T, V> = Table<T>);

/// A handler was replaced or a wrapper added, so a declared handler may no longer be called directly.
#[inline]
pub(super) fn is_overridden<T: Threading>(slots: &Slots<T>) -> bool {
    slots.flag::<Table<T>>().is_none_or(|flag| flag.load(Acquire))
}

/// What one type of request passes through. An edit makes a new route, so a request in flight
/// keeps the one that it started on.
pub struct Route<T: Threading> {
    /// Outermost first, each with its number.
    pub(super) wrappers: Vec<(u64, T::AnyPtr)>,
    pub(super) handler: Option<T::AnyPtr>,
}

impl<T: Threading> Route<T> {
    fn edited(&self, edit: impl FnOnce(&mut Self)) -> RoutePtr<T> {
        let mut route = Self { wrappers: self.wrappers.clone(), handler: self.handler.clone() };
        edit(&mut route);
        T::pointer(route)
    }
}

pub(super) type RoutePtr<T> = <T as Threading>::Ptr<Route<T>>;
/// A synchronous handler as its own handle calls it, and as any other does.
pub(super) type Shortcut<T> = [<T as Threading>::AnyPtr; 2];
type Branches<T> = [OnceLock<Box<Entry<T>>>; WIDTH];

pub(crate) struct Table<T: Threading> {
    root: Branches<T>,
    /// The route of every type without an entry. Its lock also keeps edits apart.
    fallback: T::Lock<RoutePtr<T>>,
}

struct Entry<T: Threading> {
    request: TypeId,
    /// The synchronous handler that this entry began with. Callers borrow it without counting
    /// themselves, so it can be freed only with the table.
    shortcut: Option<Shortcut<T>>,
    /// The route has changed since, and the shortcut is closed.
    edited: AtomicBool,
    route: T::Lock<RoutePtr<T>>,
    branches: Branches<T>,
}

impl<T: Threading> Entry<T> {
    /// Returns the old route, because dropping it may run user code.
    fn edit(&self, edit: impl FnOnce(&mut Route<T>)) -> RoutePtr<T> {
        let mut route = self.route.lock();
        self.edited.store(true, Release);
        let edited = route.edited(edit);
        mem::replace(&mut route, edited)
    }
}

impl<T: Threading> Table<T> {
    #[inline]
    pub(super) fn of(slots: &Slots<T>) -> &Self {
        slots.get_or_share::<Stored>(|| {
            let empty = Route { wrappers: Vec::new(), handler: None };
            Self { root: Default::default(), fallback: Lock::new(T::pointer(empty)) }
        })
    }

    /// The table, for an edit after which [`is_overridden`] holds.
    pub(super) fn overridden(slots: &Slots<T>) -> &Self {
        let table = Self::of(slots);
        slots.flag::<Self>().inspect(|flag| flag.store(true, Release));
        table
    }

    /// The request's entry, or else the vacant place where it belongs.
    #[inline]
    fn find(&self, request: TypeId) -> Result<&Entry<T>, &OnceLock<Box<Entry<T>>>> {
        let (mut branches, mut hash) = (&self.root, hash_of(request));
        loop {
            let place = &branches[hash as usize % WIDTH];
            let entry = place.get().ok_or(place)?;
            if entry.request == request {
                return Ok(entry);
            }
            (branches, hash) = (&entry.branches, hash.rotate_right(LEVEL_BITS));
        }
    }

    /// The handler, if it is synchronous and can be called without a look at the route.
    #[inline]
    pub(super) fn shortcut(&self, request: TypeId) -> Option<&Shortcut<T>> {
        let entry = self.find(request).ok()?;
        entry.shortcut.as_ref().filter(|_| !entry.edited.load(Acquire))
    }

    pub(super) fn route(&self, request: TypeId) -> RoutePtr<T> {
        self.find(request).map_or(&self.fallback, |entry| &entry.route).lock().clone()
    }

    /// Returns whether the request had a handler, which stays unless `replace` is set.
    fn set_handler(&self, handler: Erased<T>, replace: bool) -> bool {
        let fallback = self.fallback.lock();
        let taken = self.find(handler.request).is_ok_and(|it| it.route.lock().handler.is_some());
        let shortcut = handler.shortcut.as_ref().filter(|_| fallback.wrappers.is_empty());
        let install = |route: &mut Route<T>| route.handler = Some(handler.pointer.clone());
        let _old =
            (replace || !taken).then(|| self.edit(handler.request, &fallback, shortcut, install));
        drop(fallback);
        taken
    }

    /// Returns the old route. `shortcut` is for an entry that is new.
    fn edit(
        &self,
        request: TypeId,
        fallback: &Route<T>,
        shortcut: Option<&Shortcut<T>>,
        edit: impl FnOnce(&mut Route<T>),
    ) -> Option<RoutePtr<T>> {
        let vacancy = match self.find(request) {
            Ok(entry) => return Some(entry.edit(edit)),
            Err(vacancy) => vacancy,
        };
        let (route, shortcut) = (Lock::new(fallback.edited(edit)), shortcut.cloned());
        let (edited, branches) = Default::default();
        vacancy.get_or_init(|| Box::new(Entry { request, shortcut, edited, route, branches }));
        None
    }

    /// Returns the old routes, because dropping them may run user code.
    fn edit_all(
        &self,
        fallback: &mut RoutePtr<T>,
        edit: impl Fn(&mut Route<T>),
        affects: impl Fn(&Route<T>) -> bool,
    ) -> Vec<RoutePtr<T>> {
        let edited = affects(fallback).then(|| fallback.edited(&edit));
        let mut old = Vec::from_iter(edited.map(|edited| mem::replace(fallback, edited)));
        let mut unvisited = vec![&self.root];
        while let Some(branches) = unvisited.pop() {
            for entry in branches.iter().filter_map(OnceLock::get) {
                let affected = affects(&entry.route.lock());
                old.extend(affected.then(|| entry.edit(&edit)));
                unvisited.push(&entry.branches);
            }
        }
        old
    }

    /// Returns whether the wrapper was still there.
    pub(super) fn remove_wrapper(&self, number: u64) -> bool {
        let remove = |route: &mut Route<T>| route.wrappers.retain(|wrapper| wrapper.0 != number);
        let has_it = |route: &Route<T>| route.wrappers.iter().any(|wrapper| wrapper.0 == number);
        let old = self.edit_all(&mut self.fallback.lock(), remove, has_it);
        !old.is_empty()
    }

    /// Adds a wrapper inside the others, for one type of request or for all.
    pub(super) fn add_wrapper(&self, request: Option<TypeId>, number: u64, wrapper: T::AnyPtr) {
        // A new route holds all that the old one did, so no user code runs under the lock.
        let append = |route: &mut Route<T>| route.wrappers.push((number, wrapper.clone()));
        let mut fallback = self.fallback.lock();
        match request {
            Some(request) => drop(self.edit(request, &fallback, None, append)),
            None => drop(self.edit_all(&mut fallback, append, |_| true)),
        }
    }
}

/// A handler without its type.
pub(super) struct Erased<T: Threading> {
    pub(super) request: TypeId,
    pub(super) name: &'static str,
    pub(super) pointer: T::AnyPtr,
    pub(super) shortcut: Option<Shortcut<T>>,
}

impl<T: Threading> Erased<T> {
    pub(super) fn add(self, slots: &Slots<T>) -> Result<(), HandlerTaken> {
        let taken = HandlerTaken(self.name);
        if Table::of(slots).set_handler(self, false) { Err(taken) } else { Ok(()) }
    }

    pub(super) fn replace(self, slots: &Slots<T>) -> bool {
        Table::overridden(slots).set_handler(self, true)
    }
}

/// A `TypeId` is a hash already, so its bits are taken as they are, at compile time.
#[inline]
fn hash_of(request: TypeId) -> u64 {
    struct Bits(u64);

    impl Hasher for Bits {
        #[inline]
        fn write(&mut self, bytes: &[u8]) {
            self.0 = bytes.iter().fold(self.0, |bits, &byte| bits.rotate_left(8) ^ u64::from(byte));
        }

        #[inline]
        fn write_u64(&mut self, bits: u64) {
            self.0 ^= bits;
        }

        #[inline]
        fn finish(&self) -> u64 {
            self.0
        }
    }

    let mut bits = Bits(0);
    request.hash(&mut bits);
    bits.finish()
}
