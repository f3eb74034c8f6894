//! The callbacks, and for each kind of event the order in which they run.

use std::collections::BinaryHeap;
use std::marker::PhantomData;
use std::panic::Location;

use super::replay::Stored;
use super::{Delivery, Key, Terms};
use crate::definition::{CallbackOf, Definition, KindOf, PartialOf};
use crate::error::SendError;
use crate::event::EventKind;
use crate::scope::Scope;
use crate::selector::Kinds;
use crate::threading::Signature;

/// How many entries a subscription may shift aside. Beyond that the list is sorted by the next
/// send, which walks all of it anyway.
const SHIFT_LIMIT: usize = 32;

macro_rules! signatures {
    ($($name:ident($args:ty);)*) => {$(
        pub(crate) struct $name<M>(PhantomData<fn() -> M>);

        impl<M: Definition> Signature for $name<M> {
            type Args<'a> = $args;
            type Output = Result<(), SendError>;
        }
    )*};
}

signatures! {
    Intercept((&'a Scope<'a, M>, &'a mut PartialOf<M>));
    Record((&'a Scope<'a, M>, &'a PartialOf<M>));
    Wrap((&'a Scope<'a, M>, Delivery<'a, M>));
    Listen(&'a Scope<'a, M>);
}

/// The stages that run stored callbacks, in their order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Middleware,
    Recorder,
    Around,
    Listener,
}

pub(crate) enum Action<M: Definition> {
    Listener(CallbackOf<M, Listen<M>>),
    Middleware(CallbackOf<M, Intercept<M>>),
    /// Sees changes that are sure to be written unless it objects.
    #[cfg_attr(not(feature = "serde"), expect(dead_code, reason = "only the journal records"))]
    Recorder(CallbackOf<M, Record<M>>),
    /// Empty while the wrapper runs.
    Around(Option<CallbackOf<M, Wrap<M>>>),
}

impl<M: Definition> Action<M> {
    pub(super) fn role(&self) -> Role {
        match self {
            Self::Listener(_) => Role::Listener,
            Self::Middleware(_) => Role::Middleware,
            Self::Recorder(_) => Role::Recorder,
            Self::Around(_) => Role::Around,
        }
    }
}

pub(super) struct Slot<M: Definition> {
    /// 0 in a vacant slot.
    pub(super) id: u64,
    pub(super) action: Action<M>,
    pub(super) location: &'static Location<'static>,
}

/// A callback's place in one list. The order of the fields is the order of the calls.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub(super) owner: u64,
    /// Twice the negated priority, plus one for a listener on `All`.
    rank: i64,
    pub(super) id: u64,
    pub(super) slot: usize,
}

impl Place {
    pub(super) fn of(Key { slot, id }: Key) -> Self {
        Self { owner: 0, rank: 0, id, slot }
    }

    pub(super) fn key(&self) -> Key {
        Key { slot: self.slot, id: self.id }
    }

    fn is_live<M: Definition>(&self, slots: &[Slot<M>]) -> bool {
        slots.get(self.slot).is_some_and(|slot| slot.id == self.id)
    }
}

/// Removal leaves a stale place behind, swept up when half the list is stale.
#[derive(Default)]
pub(super) struct List {
    pub(super) places: Vec<Place>,
    stale: usize,
    unsorted: bool,
}

impl List {
    fn insert(&mut self, place: Place) {
        self.places.push(place);
        let mut recent = self.places.iter_mut().rev().take(SHIFT_LIMIT + 1);
        let Some(mut later) = recent.next() else { return };
        let mut shifted = 0;
        for earlier in recent {
            if *earlier < *later {
                return;
            }
            std::mem::swap(earlier, later);
            later = earlier;
            shifted += 1;
        }
        self.unsorted |= shifted == SHIFT_LIMIT;
    }

    fn sweep(&mut self, keep: impl Fn(&Place) -> bool) {
        self.places.retain(keep);
        self.stale = 0;
    }

    pub(super) fn live(&self) -> usize {
        self.places.len() - self.stale
    }
}

/// Everything about one kind of event.
pub(super) struct Route<M: Definition> {
    lists: [List; 4],
    /// Only middlewares and listeners, in order: the send may take the short way.
    pub(super) plain: bool,
    pub(super) needs_check: bool,
    pub(super) leak_reported: bool,
    pub(super) stored: Option<Box<Stored<M>>>,
}

impl<M: Definition> Route<M> {
    #[inline(always)]
    pub(super) fn list(&self, role: Role) -> &List {
        &self.lists[role as usize]
    }
}

pub(crate) struct Tables<M: Definition> {
    pub(super) slots: Vec<Slot<M>>,
    pub(super) routes: Vec<Route<M>>,
    /// Orders the stored events.
    pub(super) stored_count: u64,
    pub(super) logged: bool,
}

impl<M: Definition> Tables<M> {
    pub(super) fn new() -> Self {
        let route = |_| Route {
            lists: Default::default(),
            plain: false,
            needs_check: false,
            leak_reported: false,
            stored: None,
        };
        let routes = KindOf::<M>::TABLE.iter().map(route).collect();
        Self { slots: Vec::new(), routes, stored_count: 0, logged: false }
    }

    #[cfg(feature = "async")]
    pub(crate) fn require_check(&mut self, kinds: &Kinds) {
        kinds.iter().for_each(|kind| self.routes[kind].needs_check = true);
    }

    #[cfg(feature = "tracing")]
    pub(crate) fn require_logging(&mut self) {
        self.logged = true;
    }

    /// Sorts what needs it, and works out whether later sends of this kind can skip all this.
    pub(super) fn prepare(&mut self, kind: usize) {
        let route = &mut self.routes[kind];
        for list in &mut route.lists {
            if std::mem::take(&mut list.unsorted) {
                // In place and, unlike `sort_unstable`, only a few hundred bytes of code.
                list.places = BinaryHeap::from(std::mem::take(&mut list.places)).into_sorted_vec();
            }
        }
        route.plain = route.list(Role::Recorder).places.is_empty()
            && route.list(Role::Around).places.is_empty()
            && !(route.needs_check || self.logged || KindOf::<M>::TABLE[kind].replay);
    }

    pub(super) fn add(&mut self, key: Key, terms: &Terms, action: Action<M>) {
        let role = action.role();
        let slot = Slot { id: key.id, action, location: terms.location };
        match self.slots.get_mut(key.slot) {
            Some(vacant) => *vacant = slot,
            None => self.slots.push(slot),
        }
        let last = terms.selection.wildcard && role == Role::Listener;
        let rank = -2 * i64::from(terms.selection.priority) + i64::from(last);
        let place = Place { owner: terms.owner, rank, id: key.id, slot: key.slot };
        for kind in terms.selection.kinds.iter() {
            let route = &mut self.routes[kind];
            let list = &mut route.lists[role as usize];
            list.insert(place);
            route.plain &= !list.unsorted && matches!(role, Role::Listener | Role::Middleware);
        }
    }

    /// Returns the callback, because dropping it runs user code.
    pub(super) fn remove(&mut self, key: Key, kinds: &Kinds) -> Action<M> {
        let slot = &mut self.slots[key.slot];
        slot.id = 0;
        let action = std::mem::replace(&mut slot.action, Action::Around(None));
        for kind in kinds.iter() {
            let list = &mut self.routes[kind].lists[action.role() as usize];
            list.stale += 1;
            if list.stale * 2 > list.places.len() {
                list.sweep(|place| place.is_live(&self.slots));
            }
        }
        action
    }

    /// Leaves these kinds only the listeners on `All` that are still subscribed.
    pub(super) fn detach(&mut self, kinds: &Kinds) {
        for kind in kinds.iter() {
            let list = &mut self.routes[kind].lists[Role::Listener as usize];
            list.sweep(|place| place.rank & 1 == 1 && place.is_live(&self.slots));
        }
    }
}
