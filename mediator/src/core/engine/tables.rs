//! The callbacks, and for each kind of event the order in which they run.

use std::panic::Location;

use slotmap::SecondaryMap;

use super::list::{Entry, Groups, Key, List};
use crate::core::extension::callback::{Callback, CallbackTypes, Role, SubscriptionSpec};
use crate::core::extension::envelope::SendOptions;
use crate::core::extension::parts::{COLLEAGUES, RECORDER, WATCHERS};
use crate::model::event::{Event, EventKind};
use crate::model::selector::Kinds;

pub(crate) struct Tables<S: CallbackTypes> {
    pub(super) callbacks: Callbacks<S>,
    pub(crate) routes: Routes,
    pub(crate) replays: Replays<S::Event>,
}

pub(super) type Callbacks<S> = SecondaryMap<Key, Subscriber<S>>;

pub(crate) struct Subscriber<S: CallbackTypes> {
    pub(super) callback: Callback<S>,
    pub(super) once: bool,
    group: u64,
    pub(super) location: &'static Location<'static>,
}

/// The lists of keys, which no callback can change while it runs.
#[derive(Default)]
pub(crate) struct Routes {
    /// One for each kind, and a last one for what happens with no event.
    pub(super) by_kind: Vec<Route>,
    pub(super) inspectors: List,
    pub(super) recorder: List,
    pub(super) triggers: Groups,
    pub(super) watchers: Groups,
    /// The bits of the fields that have a trigger.
    pub(super) watched: u64,
    /// Whether every send needs a stage that a plain one leaves out.
    needs_all_stages: bool,
    /// The same, for a reason that the builder set.
    always_needs_all_stages: bool,
    /// The number of the newest subscription.
    pub(super) newest: u64,
}

#[derive(Default)]
pub(crate) struct Route {
    pub(super) gates: List,
    pub(super) middlewares: List,
    pub(super) wrappers: List,
    pub(super) listeners: List,
    pub(super) colleagues: Groups,
    needs_all_stages: bool,
    pub(super) leak_reported: bool,
}

impl Route {
    pub(super) fn listener_lists(&mut self) -> impl Iterator<Item = &mut List> {
        let colleagues = self.colleagues.lists.iter_mut().map(|(_, list)| list);
        std::iter::once(&mut self.listeners).chain(colleagues)
    }
}

impl Routes {
    /// Whether a send of this kind has only modifiers, middlewares, the mediator's own listeners
    /// and watchers.
    #[inline]
    pub(super) fn is_plain(&self, kind: usize) -> bool {
        !(self.by_kind[kind].needs_all_stages | self.needs_all_stages)
    }

    #[inline(always)]
    pub(super) fn has_recorder(&self) -> bool {
        RECORDER.is_used() && !self.recorder.is_empty()
    }

    /// For a setting of the builder's, which lasts.
    pub(crate) fn use_all_stages(&mut self) {
        (self.needs_all_stages, self.always_needs_all_stages) = (true, true);
    }

    /// Calls `edit` with each list that such a callback is in.
    fn edit(&mut self, role: Role, group: u64, kinds: &Kinds, edit: &mut dyn FnMut(&mut List)) {
        fn in_group(groups: &mut Groups, number: u64, edit: &mut dyn FnMut(&mut List)) {
            let list: &mut List = groups.get_or_insert(number);
            edit(list);
            if list.is_empty() {
                groups.note_emptied();
            }
        }
        match role {
            Role::Inspector => edit(&mut self.inspectors),
            Role::Recorder => edit(&mut self.recorder),
            Role::Watcher | Role::Trigger if !WATCHERS.is_used() => {}
            Role::Watcher => in_group(&mut self.watchers, group, edit),
            Role::Trigger => {
                in_group(&mut self.triggers, group, edit);
                let in_use = self.triggers.lists.iter().filter(|it| it.0 > 0 && !it.1.is_empty());
                self.watched = in_use.fold(0, |bits, (group, _)| bits | (1 << (group - 1)));
            }
            Role::Gate | Role::Middleware | Role::Wrapper | Role::Listener => {
                for kind in kinds.iter() {
                    let route: &mut Route = &mut self.by_kind[kind];
                    match role {
                        Role::Gate => edit(&mut route.gates),
                        Role::Middleware => edit(&mut route.middlewares),
                        Role::Wrapper => edit(&mut route.wrappers),
                        _ if group == 0 || !COLLEAGUES.is_used() => edit(&mut route.listeners),
                        _ => in_group(&mut route.colleagues, group, edit),
                    }
                    route.needs_all_stages = !route.gates.is_empty()
                        || !route.wrappers.is_empty()
                        || !route.colleagues.lists.is_empty();
                }
            }
        }
        self.needs_all_stages = !self.inspectors.is_empty()
            || !self.recorder.is_empty()
            || self.always_needs_all_stages;
    }
}

impl<S: CallbackTypes> Tables<S> {
    pub(super) const KINDS: usize = <S::Event as Event>::Kind::TABLE.len();

    pub(crate) fn new() -> Self {
        let by_kind: Vec<Route> = (0..=Self::KINDS).map(|_| Route::default()).collect();
        Self {
            callbacks: SecondaryMap::new(),
            routes: Routes { by_kind, ..Routes::default() },
            replays: Replays { by_kind: Vec::new(), count: 0 },
        }
    }

    /// The routes that a subscription goes on.
    pub(super) fn kinds_of(spec: &SubscriptionSpec) -> Kinds {
        if spec.is_watch { Kinds::run(0, Self::KINDS + 1) } else { spec.selection.kinds.clone() }
    }

    pub(super) fn add(&mut self, key: Key, spec: &SubscriptionSpec, callback: Callback<S>) {
        let SubscriptionSpec { group, once, location, ref selection, .. } = *spec;
        let role: Role = callback.role();
        let is_last: bool = selection.wildcard && role == Role::Listener;
        let rank: i64 = -2 * i64::from(selection.priority) + i64::from(is_last);
        self.routes.newest += 1;
        let entry = Entry { key, rank, number: self.routes.newest };
        self.routes.edit(role, group, &Self::kinds_of(spec), &mut |list| list.insert(entry));
        self.callbacks.insert(key, Subscriber { callback, once, group, location });
    }

    /// Returns the callback, because dropping it runs user code.
    pub(super) fn remove(&mut self, key: Key, kinds: &Kinds) -> Option<Callback<S>> {
        let Subscriber { callback, group, .. } = self.callbacks.remove(key)?;
        let is_live = |entry: &Entry| self.callbacks.contains_key(entry.key);
        self.routes.edit(callback.role(), group, kinds, &mut |list| list.remove_one(&is_live));
        Some(callback)
    }

    /// Leaves a kind only the listeners on `All` that are still subscribed.
    pub(super) fn detach(&mut self, kind: usize) {
        let keep = |entry: &Entry| entry.rank & 1 == 1 && self.callbacks.contains_key(entry.key);
        self.routes.by_kind[kind].listener_lists().for_each(|list| list.retain(&keep));
    }
}

/// The last delivered event of each `#[event(replay)]` kind.
pub(crate) struct Replays<E> {
    by_kind: Vec<Option<Replay<E>>>,
    count: u64,
}

pub(super) struct Replay<E> {
    pub(super) event: E,
    pub(super) options: Option<SendOptions>,
    pub(super) order: u64,
}

impl<E: Event> Replays<E> {
    /// Keeps the event if it is one to replay. Returns the event that is no longer needed,
    /// because dropping it runs user code.
    #[inline]
    pub(super) fn offer(&mut self, event: E, options: Option<&SendOptions>) -> Option<E> {
        let kind: usize = event.kind().index();
        let is_replayed: bool = E::Kind::HAS_REPLAY && E::Kind::TABLE[kind].replay;
        if !is_replayed || options.is_some_and(|options| options.to.is_some()) {
            return Some(event);
        }
        self.count += 1;
        self.by_kind.resize_with(self.by_kind.len().max(kind + 1), || None);
        let replay = Replay { event, options: options.cloned(), order: self.count };
        Some(self.by_kind[kind].replace(replay)?.event)
    }

    pub(super) fn get(&self, kind: usize) -> Option<&Replay<E>> {
        self.by_kind.get(kind)?.as_ref()
    }

    pub(crate) fn forget(&mut self, kind: usize) {
        drop(self.by_kind.get_mut(kind).and_then(Option::take));
    }
}
