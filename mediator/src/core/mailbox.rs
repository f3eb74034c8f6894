//! Who is subscribed, and what waits for the holder of the turn.
//!
//! No user code runs while the mailbox is locked, so any thread may lock it at any time.

use std::collections::VecDeque;
use std::ops::Range;
use std::panic::Location;

use super::slab::Slab;
use super::{
    Action, Core, Definition, EDITS, JOBS, Modifier, Origin, Record, Role, Tables, Tag, Turn,
};
use crate::model::error::SendError;
use crate::model::selector::{Kinds, Selection};
use crate::threading::{Callback, Lock, Word};

/// Names one subscription. Slots are reused; ids never are, and start at 1.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub(crate) slot: usize,
    pub(crate) id: u64,
}

/// What a subscription asks for, apart from its callback.
pub struct Terms {
    pub(crate) role: Role,
    pub(crate) selection: Selection,
    /// It runs for every kind, and belongs to the selected ones only for `clear` and the counts.
    pub(crate) hears_all: bool,
    /// The span of the selected kinds, which `admit` notes as it puts the routes in their place.
    pub(crate) selected: Range<usize>,
    /// 0 for none.
    pub(crate) group: u64,
    pub(crate) replay: bool,
    /// It ends as its first call begins.
    pub(crate) once: bool,
    pub(crate) location: &'static Location<'static>,
}

impl Terms {
    #[track_caller]
    pub(crate) fn new(role: Role, selection: Selection) -> Self {
        let location = Location::caller();
        let (hears_all, selected, replay, once) = Default::default();
        Self { role, selection, hears_all, selected, group: 0, replay, once, location }
    }

    /// For a listener that stays, and so gets the stored events.
    #[track_caller]
    pub(crate) fn listener(selection: Selection) -> Self {
        Self { replay: true, ..Self::new(Role::Listener, selection) }
    }

    #[track_caller]
    pub(crate) fn once(selection: Selection) -> Self {
        Self { once: true, ..Self::new(Role::Listener, selection) }
    }
}

/// A change to the engine's tables, applied between two events.
pub(super) enum Edit<M: Definition> {
    /// With an origin if stored events are to be replayed: that can set off more, and so is a link
    /// in a chain.
    Add(Key, Terms, Action<M>, Option<Box<Origin<M::Threading>>>),
    Remove(Key, Kinds),
    /// A pointer, so that a program without this rare edit has none of its code.
    Each(Kinds, fn(&mut Tables<M>, usize)),
    Report(SendError, Option<Origin<M::Threading>>),
}

/// A send that has yet to start.
pub struct Letter<M: Definition> {
    pub(crate) event: M::Event,
    pub(crate) modifier: Option<Modifier<M::Context, M::Threading>>,
}

/// Runs several sends as one. A pointer, so that a program without such sends has none of its code.
pub(super) type SendAll<M> =
    fn(&mut Turn<'_, M>, Vec<Letter<M>>, Option<&Tag>) -> Result<(), SendError>;

pub(super) enum Letters<M: Definition> {
    One(Letter<M>),
    Many(Vec<Letter<M>>, SendAll<M>),
}

/// A queued send.
pub(super) enum Job<M: Definition> {
    /// From one of this mediator's callbacks, with nothing to take along.
    AtHome { letter: Letter<M>, cause: usize, depth: usize },
    /// The tag is boxed, as a small job is quick to move.
    Posted { letters: Letters<M>, tag: Option<Box<Tag>>, origin: Origin<M::Threading> },
}

impl<M: Definition> Job<M> {
    pub(super) fn cause(&self) -> usize {
        let (Self::AtHome { cause, .. } | Self::Posted { origin: Origin { cause, .. }, .. }) = self;
        *cause
    }
}

struct Entry {
    id: u64,
    role: Role,
    routes: Kinds,
    /// The kinds that a callback on `All` belongs to. Narrow, as churn is bound by the cache.
    all: Option<Range<u32>>,
}

impl Entry {
    /// A listener on `All` belongs to no single event, so only a selector of them all means it.
    fn is_listener_of(&self, kinds: &Kinds) -> bool {
        matches!(self.role, Role::Listener | Role::Watcher)
            && match self.all.clone() {
                Some(mut all) => all.all(|kind| kinds.contains(kind as usize)),
                None => self.routes.iter().any(|kind| kinds.contains(kind)),
            }
    }
}

pub(super) struct Mailbox<M: Definition> {
    /// The truth about each slot. The engine's tables lag behind it by `edits`.
    entries: Slab<Entry>,
    /// Every vacant slot below `unexplored`.
    free_slots: Vec<usize>,
    unexplored: usize,
    pub(super) last_id: u64,
    pub(super) edits: Vec<Edit<M>>,
    pub(super) jobs: VecDeque<Job<M>>,
}

impl<M: Definition> Mailbox<M> {
    pub(super) fn new() -> Self {
        Self {
            entries: Slab::new(),
            free_slots: Vec::new(),
            unexplored: 0,
            last_id: 0,
            edits: Vec::new(),
            jobs: VecDeque::new(),
        }
    }

    fn entry(&self, key: Key) -> Option<&Entry> {
        self.entries.get(key.slot).filter(|entry| entry.id == key.id)
    }

    /// Enters a new subscription, and puts its routes in place of its selected kinds. The tables
    /// have yet to be told.
    #[inline]
    pub(super) fn admit(&mut self, terms: &mut Terms) -> Key {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            loop {
                self.unexplored += 1;
                if self.entries.get(self.unexplored - 1).is_none() {
                    break self.unexplored - 1;
                }
            }
        });
        self.last_id += 1;
        let (id, Range { start, end }) = (self.last_id, terms.selection.kinds.span());
        let all = terms.selection.wildcard.then_some(start as u32..end as u32);
        terms.selected = start..end;
        if let Some(routes) = Tables::<M>::other_routes(terms) {
            terms.selection.kinds = routes;
        }
        let routes = terms.selection.kinds.clone();
        self.entries.insert(slot, Entry { id, role: terms.role, routes, all });
        Key { slot, id }
    }

    /// Ends a subscription, and returns its routes if it was still there. The tables have yet to be told.
    #[cfg_attr(not(any(debug_assertions, target_family = "wasm")), inline(always))]
    pub(super) fn vacate(&mut self, key: Key) -> Option<Kinds> {
        self.entry(key)?;
        let entry = self.entries.remove(key.slot)?;
        if self.entries.sweep() {
            (self.free_slots, self.unexplored) = (Vec::new(), 0);
        } else if key.slot < self.unexplored {
            self.free_slots.push(key.slot);
        }
        Some(entry.routes)
    }

    fn keys(&self, pick: impl Fn(&Entry) -> bool) -> impl Iterator<Item = Key> {
        let picked = self.entries.iter().filter(move |(_, entry)| pick(entry));
        picked.map(|(slot, entry)| Key { slot, id: entry.id })
    }
}

impl<M: Definition> Core<M> {
    pub(super) fn keep_subscribed(&self, keys: &mut Vec<Key>) {
        let mailbox = self.mailbox.lock();
        keys.retain(|&key| mailbox.entry(key).is_some());
    }

    #[cold]
    #[inline(never)]
    pub(super) fn hears(&self, key: Key, kind: usize) -> bool {
        // Only a listener can lose some of its kinds.
        let hears = |entry: &Entry| entry.role != Role::Listener || entry.routes.contains(kind);
        self.mailbox.lock().entry(key).is_some_and(hears)
    }

    pub(super) fn count_listeners(&self, kinds: &Kinds) -> usize {
        self.mailbox.lock().keys(|entry| entry.is_listener_of(kinds)).count()
    }

    pub(super) fn recorder(&self) -> Option<Key> {
        self.mailbox.lock().keys(|entry| entry.role == Role::Recorder).next()
    }
}

/// Each of these takes effect at once, and leaves the tables for the next holder of the turn.
impl<M: Definition> Core<M> {
    pub(super) fn register(&self, mut terms: Terms, action: Action<M>) -> Key {
        let mut mailbox = self.mailbox.lock();
        let key = mailbox.admit(&mut terms);
        self.post_in(&mut mailbox, Edit::Add(key, terms, action, None));
        key
    }

    /// A mediator has one recorder.
    pub(super) fn replace_recorder(
        &self,
        recorder: Callback<Record<M>, M::Threading>,
        location: &'static Location<'static>,
    ) -> Key {
        self.use_full_pipeline();
        self.recorder().map(|earlier| self.unregister(earlier));
        let terms = Terms { location, ..Terms::new(Role::Recorder, Selection::range(0, 0)) };
        self.register(terms, Action::Record(recorder))
    }

    /// Returns whether the subscription was still there. Of racing callers, exactly one is told so.
    #[cold]
    pub(super) fn unregister(&self, key: Key) -> bool {
        self.unregister_in(&mut self.mailbox.lock(), key)
    }

    pub(super) fn unregister_listeners(&self, kinds: Kinds) -> usize {
        let mut mailbox = self.mailbox.lock();
        let affected: Vec<Key> = mailbox.keys(|entry| entry.is_listener_of(&kinds)).collect();
        for &key in &affected {
            let Some(entry) = mailbox.entries.get_mut(key.slot) else { continue };
            if entry.all.is_some() || entry.routes.iter().all(|kind| kinds.contains(kind)) {
                self.unregister_in(&mut mailbox, key);
            } else {
                entry.routes = entry.routes.iter().filter(|&kind| !kinds.contains(kind)).collect();
            }
        }
        self.post_in(&mut mailbox, Edit::Each(kinds, Tables::detach));
        affected.len()
    }

    fn unregister_in(&self, mailbox: &mut Mailbox<M>, key: Key) -> bool {
        let vacated = mailbox.vacate(key);
        vacated.map(|routes| self.post_in(mailbox, Edit::Remove(key, routes))).is_some()
    }

    /// Returns how many sends wait now.
    #[inline]
    pub(super) fn queue(&self, job: Job<M>) -> usize {
        let mut mailbox = self.mailbox.lock();
        mailbox.jobs.push_back(job);
        self.mail.set(self.mail.get() | JOBS);
        mailbox.jobs.len()
    }

    pub(super) fn post(&self, edit: Edit<M>) {
        self.post_in(&mut self.mailbox.lock(), edit);
    }

    pub(super) fn post_in(&self, mailbox: &mut Mailbox<M>, edit: Edit<M>) {
        mailbox.edits.push(edit);
        self.mail.set(self.mail.get() | EDITS);
    }
}
