//! The callbacks, and for each kind of event the order in which they run.

use std::marker::PhantomData;
use std::panic::Location;

use super::audience::Audience;
use super::list::{Entry, List, Place};
use super::replay::Stored;
use super::{Delivery, Key, Terms};
use crate::core::definition::{CallbackOf, Definition, KindOf, PartialOf};
use crate::core::scope::Scope;
use crate::model::error::SendError;
use crate::model::event::EventKind;
use crate::model::selector::Kinds;
use crate::threading::Signature;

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
    /// The callback is elsewhere, or gone.
    Vacant,
}

impl<M: Definition> Action<M> {
    pub(super) fn role(&self) -> Role {
        match self {
            Self::Listener(_) | Self::Vacant => Role::Listener,
            Self::Middleware(_) => Role::Middleware,
            Self::Recorder(_) => Role::Recorder,
            Self::Around(_) => Role::Around,
        }
    }
}

pub(super) struct Slot<M: Definition> {
    /// 0 in a vacant slot.
    pub(super) id: u64,
    role: Role,
    owner: u64,
    pub(super) action: Action<M>,
    /// Of its entry, if that holds the callback.
    pub(super) position: usize,
    pub(super) location: &'static Location<'static>,
}

/// Everything about one kind of event.
pub(super) struct Route<M: Definition> {
    lists: [List<M>; 4],
    pub(super) audience: Audience<M>,
    /// Only middlewares and the mediator's own listeners, in order: the send may take the short way.
    pub(super) plain: bool,
    pub(super) needs_check: bool,
    pub(super) leak_reported: bool,
    pub(super) stored: Option<Box<Stored<M>>>,
}

impl<M: Definition> Route<M> {
    #[inline(always)]
    pub(super) fn list(&mut self, role: Role) -> &mut List<M> {
        &mut self.lists[role as usize]
    }

    /// `owner` is as in [`Terms`].
    pub(super) fn list_for(&mut self, role: Role, owner: u64) -> &mut List<M> {
        if owner == 0 { self.list(role) } else { self.audience.list(owner) }
    }

    pub(super) fn listener_lists(&mut self) -> impl Iterator<Item = &mut List<M>> {
        let colleagues = self.audience.lists.iter_mut().map(|(_, list)| list);
        std::iter::once(&mut self.lists[Role::Listener as usize]).chain(colleagues)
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
            audience: Audience::new(),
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
        route.lists.iter_mut().for_each(|list| list.sort(&mut self.slots));
        route.plain = route.list(Role::Recorder).entries.is_empty()
            && route.audience.lists.is_empty()
            && route.list(Role::Around).entries.is_empty()
            && !(route.needs_check || self.logged || KindOf::<M>::TABLE[kind].replay);
    }

    pub(super) fn add(&mut self, key: Key, terms: &Terms, mut action: Action<M>) {
        let (role, kinds) = (action.role(), &terms.selection.kinds);
        let mut in_entry = Action::Vacant;
        if role != Role::Around && kinds.iter().nth(1).is_none() && kinds.iter().next().is_some() {
            std::mem::swap(&mut action, &mut in_entry);
        }
        let slot = Slot {
            id: key.id,
            role,
            owner: terms.owner,
            action,
            position: 0,
            location: terms.location,
        };
        match self.slots.get_mut(key.slot) {
            Some(vacant) => *vacant = slot,
            None => self.slots.push(slot),
        }
        let last = terms.selection.wildcard && role == Role::Listener;
        let rank = -2 * i64::from(terms.selection.priority) + i64::from(last);
        let place = Place { rank, id: key.id, slot: key.slot };
        for kind in kinds.iter() {
            let route = &mut self.routes[kind];
            let list = route.list_for(role, terms.owner);
            list.insert(
                Entry { action: std::mem::replace(&mut in_entry, Action::Vacant), place },
                &mut self.slots,
            );
            route.plain &= !list.unsorted
                && terms.owner == 0
                && matches!(role, Role::Listener | Role::Middleware);
        }
    }

    /// Returns the callback, because dropping it runs user code.
    pub(super) fn remove(&mut self, key: Key, kinds: &Kinds) -> Action<M> {
        let slot = &mut self.slots[key.slot];
        slot.id = 0;
        let Slot { role, owner, position, .. } = *slot;
        let mut action = std::mem::replace(&mut slot.action, Action::Vacant);
        for kind in kinds.iter() {
            let route = &mut self.routes[kind];
            let list = route.list_for(role, owner);
            if let Action::Vacant = action {
                std::mem::swap(&mut action, &mut list.entries[position].action);
            }
            list.count_stale(&mut self.slots);
            if owner != 0 && list.live() == 0 {
                route.audience.count_emptied();
            }
        }
        action
    }

    /// Leaves these kinds only the listeners on `All` that are still subscribed.
    pub(super) fn detach(&mut self, kinds: &Kinds) {
        for kind in kinds.iter() {
            self.routes[kind].listener_lists().for_each(|list| list.sweep(&mut self.slots, true));
        }
    }
}
