//! The callbacks, and for each kind of event the order in which they run.

use std::panic::Location;

use super::groups::Groups;
use super::list::{Entry, List, Place};
use super::replay::Stored;
use super::slab::Slab;
use super::{Action, Definition, Key, KindOf, Role, Terms};
use crate::model::event::EventKind;
use crate::model::selector::Kinds;

/// The optional stages of a send. One that has no callback costs the test of its bit.
pub(super) mod stage {
    pub(in crate::core) const UNSORTED: u16 = 1;
    pub(in crate::core) const GATED: u16 = 2;
    pub(in crate::core) const INTERCEPTED: u16 = 4;
    pub(in crate::core) const WRAPPED: u16 = 8;
    pub(in crate::core) const GROUPED: u16 = 16;
    pub(in crate::core) const RECORDED: u16 = 32;
    pub(in crate::core) const WATCHED: u16 = 64;
    pub(in crate::core) const MONITORED: u16 = 128;
    /// The send may have a modifier or a declared middleware.
    pub(in crate::core) const RULED: u16 = 256;
    pub(in crate::core) const BASIC: u16 = RULED | INTERCEPTED;
}

pub(super) struct Slot<M: Definition> {
    pub(super) id: u64,
    role: Role,
    group: u64,
    pub(super) once: bool,
    /// `None` if it is in its entry, or is a wrapper that runs.
    pub(super) action: Option<Action<M>>,
    /// Of its entry, if that holds the callback.
    pub(super) position: usize,
    pub(super) location: &'static Location<'static>,
}

/// Everything about one kind of event, or about the hooks that every commit passes.
pub(super) struct Route<M: Definition> {
    pub(super) stages: u16,
    lists: [List<M>; 4],
    pub(super) groups: Groups<M>,
    pub(super) leak_reported: bool,
    pub(super) stored: Option<Box<Stored<M>>>,
}

impl<M: Definition> Route<M> {
    /// The callbacks that are in no group.
    #[inline]
    pub(super) fn list(&mut self, role: Role) -> &mut List<M> {
        &mut self.lists[match role {
            Role::Gate | Role::Recorder => 0,
            Role::Middleware | Role::Committed => 1,
            Role::Around => 2,
            Role::Listener | Role::Watcher => 3,
        }]
    }

    pub(super) fn list_for(&mut self, role: Role, group: u64) -> &mut List<M> {
        if group == 0 { self.list(role) } else { self.groups.list(group) }
    }

    pub(super) fn listener_lists(&mut self) -> impl Iterator<Item = &mut List<M>> {
        let grouped = self.groups.lists.iter_mut().map(|(_, list)| list);
        std::iter::once(&mut self.lists[3]).chain(grouped)
    }

    fn refresh(&mut self) {
        let [gates, middlewares, wrappers, _] = &self.lists;
        let flag = |is_set: bool, stage: u16| if is_set { stage } else { 0 };
        self.stages = flag(self.lists.iter().any(|list| list.unsorted), stage::UNSORTED)
            | flag(!gates.entries.is_empty(), stage::GATED)
            | flag(!middlewares.entries.is_empty(), stage::INTERCEPTED)
            | flag(!wrappers.entries.is_empty(), stage::WRAPPED)
            | flag(!self.groups.lists.is_empty(), stage::GROUPED);
    }
}

pub(super) struct Tables<M: Definition> {
    pub(super) slots: Slab<Slot<M>>,
    /// One for each kind, then [`COMMITS`](Self::COMMITS) and [`WATCHERS`](Self::WATCHERS).
    pub(super) routes: Vec<Route<M>>,
    /// Those that every kind has.
    pub(super) stages: u16,
    /// The bits of the fields whose inverse some hook wants.
    pub(super) watched: u64,
    /// Orders the stored events.
    pub(super) stored_count: u64,
}

impl<M: Definition> Tables<M> {
    /// The route of the recorder and the `Committed` hooks.
    pub(super) const COMMITS: usize = KindOf::<M>::TABLE.len();
    pub(super) const WATCHERS: usize = Self::COMMITS + 1;
    /// Slicing the routes to this leaves one check of a constant, in place of one for the index.
    pub(super) const ROUTES: usize = Self::COMMITS + 2;

    pub(super) fn new() -> Self {
        let route = |_| Route {
            stages: 0,
            lists: Default::default(),
            groups: Groups::new(),
            leak_reported: false,
            stored: None,
        };
        let routes = (0..Self::ROUTES).map(route).collect();
        Self { slots: Slab::new(), routes, stages: 0, watched: 0, stored_count: 0 }
    }

    /// The routes that a subscription's callback goes on, unless those are its selected kinds.
    #[inline]
    pub(super) fn other_routes(terms: &Terms) -> Option<Kinds> {
        match terms.role {
            Role::Recorder | Role::Committed => Some(Kinds::run(Self::COMMITS, 1)),
            Role::Watcher => Some(Kinds::run(Self::WATCHERS, 1)),
            _ => terms.hears_all.then(|| Kinds::run(0, Self::COMMITS)),
        }
    }

    #[inline]
    pub(super) fn stages_of(&self, kind: usize) -> u16 {
        self.routes[..Self::ROUTES][kind].stages | self.stages
    }

    /// [`stages_of`](Self::stages_of), with the lists sorted.
    #[inline]
    pub(super) fn prepare(&mut self, kind: usize) -> u16 {
        let stages = self.stages_of(kind);
        if stages & stage::UNSORTED != 0 {
            self.sort(kind);
        }
        stages
    }

    #[cold]
    fn sort(&mut self, kind: usize) {
        let route = &mut self.routes[kind];
        route.lists.iter_mut().for_each(|list| list.sort(&mut self.slots));
        route.refresh();
    }

    pub(super) fn add(&mut self, key: Key, terms: &Terms, action: Action<M>) {
        let Terms { role, group, once, location, ref selection, .. } = *terms;
        let last = selection.wildcard && role == Role::Listener;
        let rank = -2 * i64::from(selection.priority) + i64::from(last);
        let place = Place { rank, id: key.id, slot: key.slot };
        let (action, position) = match selection.kinds.single() {
            Some(route) if role != Role::Around && !once => {
                (None, self.enter(route, terms, Some(action), place))
            }
            _ => {
                selection.kinds.iter().for_each(|route| _ = self.enter(route, terms, None, place));
                (Some(action), 0)
            }
        };
        self.slots
            .insert(key.slot, Slot { id: key.id, role, group, once, action, position, location });
    }

    /// Returns the entry's position.
    #[inline(always)]
    fn enter(
        &mut self,
        route: usize,
        terms: &Terms,
        action: Option<Action<M>>,
        place: Place,
    ) -> usize {
        let list = self.routes[route].list_for(terms.role, terms.group);
        let position = list.insert(Entry { action, place }, &mut self.slots);
        if list.unsorted || !is_plain_listener(terms.role, terms.group) {
            self.refresh(route);
        }
        position
    }

    /// Returns the callback, because dropping it runs user code.
    pub(super) fn remove(&mut self, key: Key, routes: &Kinds) -> Option<Action<M>> {
        let Slot { role, group, position, mut action, .. } = self.slots.remove(key.slot)?;
        self.slots.sweep();
        for index in routes.iter() {
            let route = &mut self.routes[index];
            let list = route.list_for(role, group);
            if action.is_none() {
                let entry = &mut list.entries[position];
                action = entry.action.take();
                // Spares the sweep a look at memory that is long out of the cache.
                entry.place.slot = usize::MAX;
            }
            list.count_stale(&mut self.slots);
            if group != 0 && list.live() == 0 {
                route.groups.count_emptied();
            }
            if !is_plain_listener(role, group) {
                self.refresh(index);
            }
        }
        action
    }

    /// Leaves a kind only the listeners on `All` that are still subscribed.
    pub(super) fn detach(&mut self, kind: usize) {
        self.routes[kind].listener_lists().for_each(|list| list.sweep(&mut self.slots, true));
    }

    fn refresh(&mut self, index: usize) {
        let route = &mut self.routes[index];
        if index != Self::COMMITS {
            return route.refresh();
        }
        let in_use = route.groups.lists.iter().filter(|(_, list)| list.live() > 0);
        self.watched = in_use.fold(0, |bits, (group, _)| bits | (1 << (group - 1)));
        if route.list(Role::Committed).live() > 0 {
            self.watched = u64::MAX;
        }
        self.stages = (self.stages & stage::MONITORED)
            | if self.watched == 0 { 0 } else { stage::WATCHED }
            | if route.list(Role::Recorder).live() == 0 { 0 } else { stage::RECORDED };
    }
}

/// No stage depends on whether there are such callbacks.
#[inline]
fn is_plain_listener(role: Role, group: u64) -> bool {
    role == Role::Listener && group == 0
}
