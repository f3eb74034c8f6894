//! Finds the handler and the wrappers of a type of request.
//!
//! Each type has a slot of its own on the mediator, and so has the synchronous handler that it
//! began with. Callers borrow that shortcut without counting themselves, so it can be freed only
//! with the mediator. Its flag closes it.

use std::any::{Any, TypeId};
use std::mem;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::HandlerTaken;
use crate::core::Slots;
use crate::threading::{Handler, Lock, Signature, Threading, holder, known};

holder!(StoredTable<T, V> = Table<T>);
holder!(StoredEntry<T, V> = Entry<T>);

/// What one type of request passes through. An edit makes a new route, so a request in flight
/// keeps the one that it started on.
pub struct Route<T: Threading> {
    /// Outermost first, each with its number.
    pub(super) wrappers: Vec<(u64, T::AnyPtr)>,
    pub(super) handler: Option<T::AnyPtr>,
}

pub(super) type RoutePtr<T> = <T as Threading>::Ptr<Route<T>>;

pub(crate) struct Entry<T: Threading> {
    route: T::Lock<RoutePtr<T>>,
    shortcuts: Vec<TypeId>,
}

pub(crate) struct Table<T: Threading> {
    /// For every type that has no entry.
    fallback: Entry<T>,
    /// The lock also keeps edits apart.
    entries: T::Lock<Vec<T::AnyPtr>>,
}

/// A handler was replaced or a wrapper added, so a declared handler may no longer be called directly.
#[inline]
pub(super) fn is_overridden<T: Threading>(slots: &Slots<T>) -> bool {
    slots.find(TypeId::of::<Table<T>>()).is_none_or(|slot| slot.flag.load(Acquire))
}

/// The handler, if it has this signature and can be called without a look at the route.
#[inline]
pub(super) fn shortcut<S: Signature, T: Threading>(slots: &Slots<T>) -> Option<&T::BoxedFn<S>> {
    let slot = slots.find(TypeId::of::<T::BoxedFn<S>>()).filter(|slot| !slot.flag.load(Acquire))?;
    Handler::<S, T>::restore(&slot.value)
}

pub(super) fn route<T: Threading>(slots: &Slots<T>, request: TypeId) -> RoutePtr<T> {
    Entry::find(slots, request).unwrap_or_else(|| &Table::of(slots).fallback).route.lock().clone()
}

fn raise_flag<T: Threading>(slots: &Slots<T>, id: TypeId) {
    slots.find(id).inspect(|slot| slot.flag.store(true, Release));
}

impl<T: Threading> Entry<T> {
    #[inline]
    fn find(slots: &Slots<T>, request: TypeId) -> Option<&Self> {
        Some(known::<Self, T>(&slots.find(request)?.value))
    }

    fn close_shortcuts(&self, slots: &Slots<T>) {
        self.shortcuts.iter().for_each(|&id| raise_flag(slots, id));
    }

    /// Returns the old route, because dropping it may run user code.
    fn edit(&self, edit: impl FnOnce(&mut Route<T>)) -> RoutePtr<T> {
        let mut route = self.route.lock();
        let mut edited = Route { wrappers: route.wrappers.clone(), handler: route.handler.clone() };
        edit(&mut edited);
        mem::replace(&mut route, T::pointer(edited))
    }
}

impl<T: Threading> Table<T> {
    fn of(slots: &Slots<T>) -> &Self {
        slots.get_or_share::<StoredTable>(|| {
            let route = Lock::new(T::pointer(Route { wrappers: Vec::new(), handler: None }));
            Self {
                fallback: Entry { route, shortcuts: Vec::new() },
                entries: Lock::new(Vec::new()),
            }
        })
    }

    /// The table, for an edit after which [`is_overridden`] holds.
    fn overridden(slots: &Slots<T>) -> &Self {
        let table = Self::of(slots);
        raise_flag(slots, TypeId::of::<Self>());
        table
    }

    /// Gives a type an entry, with the route that it had without one.
    fn enter<'a>(
        &self,
        slots: &'a Slots<T>,
        entries: &mut Vec<T::AnyPtr>,
        request: TypeId,
        shortcuts: Vec<TypeId>,
    ) -> &'a Entry<T> {
        let route = Lock::new(self.fallback.route.lock().clone());
        let entry = T::share::<StoredEntry>(Entry { route, shortcuts });
        entries.push(entry.clone());
        known::<_, T>(&slots.find_or_insert(request, &|| entry.clone()).value)
    }

    fn all<'a>(&'a self, entries: &'a [T::AnyPtr]) -> impl Iterator<Item = &'a Entry<T>> {
        entries.iter().map(known::<_, T>).chain([&self.fallback])
    }

    /// Returns whether the request had a handler, which stays unless `replace` is set.
    fn set_handler(&self, slots: &Slots<T>, handler: Erased<T>, replace: bool) -> bool {
        let mut entries = self.entries.lock();
        let install = |route: &mut Route<T>| route.handler = Some(handler.pointer.clone());
        let Some(entry) = Entry::find(slots, handler.request) else {
            let is_wrapped = !self.fallback.route.lock().wrappers.is_empty();
            let shortcuts = if is_wrapped { &[] } else { &handler.shortcuts[..] };
            let id = |shortcut: &T::AnyPtr| <dyn Any>::type_id(T::peek_pointer(shortcut));
            let ids = shortcuts.iter().map(id).collect();
            self.enter(slots, &mut entries, handler.request, ids).edit(install);
            shortcuts.iter().for_each(|it| _ = slots.find_or_insert(id(it), &|| it.clone()));
            return false;
        };
        let is_taken = entry.route.lock().handler.is_some();
        let _old = (replace || !is_taken).then(|| {
            entry.close_shortcuts(slots);
            entry.edit(install)
        });
        drop(entries);
        is_taken
    }

    /// Adds a wrapper inside the others, for one type of request or for all.
    pub(super) fn add_wrapper(slots: &Slots<T>, only: Option<TypeId>, id: u64, wrapper: T::AnyPtr) {
        let table = Self::overridden(slots);
        let mut entries = table.entries.lock();
        // A new route holds all that the old one did, so no user code runs under the lock.
        let wrap = |entry: &Entry<T>| {
            entry.close_shortcuts(slots);
            entry.edit(|route| route.wrappers.push((id, wrapper.clone())));
        };
        let Some(request) = only else { return table.all(&entries).for_each(wrap) };
        let enter = || table.enter(slots, &mut entries, request, Vec::new());
        wrap(Entry::find(slots, request).unwrap_or_else(enter));
    }

    /// Returns whether the wrapper was still there.
    pub(super) fn remove_wrapper(&self, id: u64) -> bool {
        let has_it = |entry: &&Entry<T>| entry.route.lock().wrappers.iter().any(|it| it.0 == id);
        let remove = |entry: &Entry<T>| entry.edit(|route| route.wrappers.retain(|it| it.0 != id));
        let old: Vec<RoutePtr<T>> =
            self.all(&self.entries.lock()).filter(has_it).map(remove).collect();
        !old.is_empty()
    }
}

/// A handler without its type.
pub(super) struct Erased<T: Threading> {
    pub(super) request: TypeId,
    pub(super) name: &'static str,
    pub(super) pointer: T::AnyPtr,
    /// A synchronous one, with each signature that it can be called by.
    pub(super) shortcuts: Vec<T::AnyPtr>,
}

impl<T: Threading> Erased<T> {
    pub(super) fn add(self, slots: &Slots<T>) -> Result<(), HandlerTaken> {
        let taken = HandlerTaken(self.name);
        if Table::of(slots).set_handler(slots, self, false) { Err(taken) } else { Ok(()) }
    }

    pub(super) fn replace(self, slots: &Slots<T>) -> bool {
        Table::overridden(slots).set_handler(slots, self, true)
    }
}
