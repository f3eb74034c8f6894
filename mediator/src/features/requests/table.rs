//! Finds the handler and the wrappers of a type of request.

use std::any::TypeId;
use std::borrow::Cow;
use std::mem;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::HandlerTaken;
use crate::core::Slots;
use crate::threading::{Lock, Threading, downcast, holder};

holder!(StoredTable<T, V> = Table<T>);
holder!(StoredEntry<T, V> = Entry<T>);

/// What one type of request passes through. An edit makes a new route, so a request in flight
/// keeps the one that it started on.
pub struct Route<T: Threading> {
    /// Outermost first, each with its id.
    pub(super) wrappers: Vec<(u64, T::AnyPtr)>,
    pub(super) handler: Option<T::AnyPtr>,
}

pub(super) type RoutePtr<T> = <T as Threading>::Ptr<Route<T>>;

/// A handler without its type.
pub(super) struct ErasedHandler<T: Threading> {
    pub(super) request: TypeId,
    pub(super) name: &'static str,
    pub(super) function: T::AnyPtr,
    pub(super) needs_drop: bool,
}

/// The route of one type of request, in that type's slot of the mediator.
pub(crate) struct Entry<T: Threading> {
    route: T::Lock<RoutePtr<T>>,
    /// The first route, which callers borrow without the lock until it is edited. It lives as long
    /// as the mediator, so it is set only if it holds nothing to drop, as with a declared handler.
    first: Option<RoutePtr<T>>,
    is_edited: AtomicBool,
}

pub(crate) struct Table<T: Threading> {
    /// For every type that has no entry.
    fallback: Entry<T>,
    /// The lock also keeps edits apart.
    entries: T::Lock<Vec<T::AnyPtr>>,
}

/// Where it is inlined, `request` is a constant and so is its hash.
#[inline(always)]
pub(super) fn route<T: Threading>(slots: &Slots<T>, request: TypeId) -> Cow<'_, RoutePtr<T>> {
    let entry = Entry::find(slots, request).unwrap_or_else(|| &Table::of(slots).fallback);
    match &entry.first {
        Some(first) if !entry.is_edited.load(Acquire) => Cow::Borrowed(first),
        _ => Cow::Owned(entry.route.lock().clone()),
    }
}

impl<T: Threading> Entry<T> {
    fn new(route: Route<T>, needs_drop: bool) -> Self {
        let route = T::pointer(route);
        let first = (!needs_drop).then(|| route.clone());
        Self { route: Lock::new(route), first, is_edited: AtomicBool::new(false) }
    }

    #[inline(always)]
    fn find(slots: &Slots<T>, request: TypeId) -> Option<&Self> {
        Some(downcast::<Self, T>(&slots.find(request)?.value))
    }

    /// Returns the old route, because dropping it may run user code.
    fn edit(&self, edit: impl FnOnce(&mut Route<T>)) -> RoutePtr<T> {
        let mut route = self.route.lock();
        let mut edited = Route { wrappers: route.wrappers.clone(), handler: route.handler.clone() };
        edit(&mut edited);
        self.is_edited.store(true, Release);
        mem::replace(&mut route, T::pointer(edited))
    }
}

impl<T: Threading> Table<T> {
    fn of(slots: &Slots<T>) -> &Self {
        slots.get_or_share::<StoredTable>(|| Self {
            fallback: Entry::new(Route { wrappers: Vec::new(), handler: None }, false),
            entries: Lock::new(Vec::new()),
        })
    }

    /// Gives a type an entry, with the wrappers that it had without one.
    fn insert<'a>(
        &self,
        slots: &'a Slots<T>,
        entries: &mut Vec<T::AnyPtr>,
        request: TypeId,
        handler: Option<&ErasedHandler<T>>,
    ) -> &'a Entry<T> {
        let wrappers = self.fallback.route.lock().wrappers.clone();
        let needs_drop = !wrappers.is_empty() || handler.is_some_and(|it| it.needs_drop);
        let route = Route { wrappers, handler: handler.map(|it| it.function.clone()) };
        let entry = T::share::<StoredEntry>(Entry::new(route, needs_drop));
        entries.push(entry.clone());
        downcast::<_, T>(&slots.find_or_insert(request, &|| entry.clone()).value)
    }

    fn all<'a>(&'a self, entries: &'a [T::AnyPtr]) -> impl Iterator<Item = &'a Entry<T>> {
        entries.iter().map(downcast::<_, T>).chain([&self.fallback])
    }

    /// Adds a wrapper inside the others, for one type of request or for all.
    pub(super) fn add_wrapper(slots: &Slots<T>, only: Option<TypeId>, id: u64, wrapper: T::AnyPtr) {
        let table = Self::of(slots);
        let mut entries = table.entries.lock();
        // A new route holds all that the old one did, so no user code runs under the lock.
        let wrap = |entry: &Entry<T>| {
            entry.edit(|route| route.wrappers.push((id, wrapper.clone())));
        };
        let Some(request) = only else { return table.all(&entries).for_each(wrap) };
        let insert = || table.insert(slots, &mut entries, request, None);
        wrap(Entry::find(slots, request).unwrap_or_else(insert));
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

impl<T: Threading> ErasedHandler<T> {
    pub(super) fn add(self, slots: &Slots<T>) -> Result<(), HandlerTaken> {
        if self.install(slots, false) { Err(HandlerTaken(self.name)) } else { Ok(()) }
    }

    pub(super) fn replace(self, slots: &Slots<T>) -> bool {
        self.install(slots, true)
    }

    /// Returns whether the request had a handler, which stays unless `replace` is set.
    fn install(&self, slots: &Slots<T>, replace: bool) -> bool {
        let table = Table::of(slots);
        let mut entries = table.entries.lock();
        let Some(entry) = Entry::find(slots, self.request) else {
            table.insert(slots, &mut entries, self.request, Some(self));
            return false;
        };
        let is_taken = entry.route.lock().handler.is_some();
        let set = |route: &mut Route<T>| route.handler = Some(self.function.clone());
        let _old = (replace || !is_taken).then(|| entry.edit(set));
        drop(entries);
        is_taken
    }
}
