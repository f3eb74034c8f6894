//! Who is subscribed, and what waits for the holder of the turn.
//!
//! No user code runs while the mailbox is locked, so any thread may lock it at any time.

use std::collections::VecDeque;
use std::panic::Location;

use super::tables::Role;
use super::{Action, Core, EDITS, Envelope, Modify};
use crate::core::definition::{CallbackOf, Definition, ModeOf};
use crate::model::error::SendError;
use crate::model::selector::{Kinds, Selection};
use crate::threading::{Chains, Lock, Status, Threading};

pub(super) type LinkOf<M> = <<ModeOf<M> as Threading>::Chains as Chains>::Link;

/// Names one subscription. Slots are reused; ids never are, and start at 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key {
    pub(crate) slot: usize,
    pub(crate) id: u64,
}

/// What a subscription asks for, apart from its callback.
pub(crate) struct Terms {
    pub(crate) selection: Selection,
    /// The joining number of the colleague that listens, or 0 for the mediator's own callbacks.
    pub(crate) owner: u64,
    pub(crate) replay: bool,
    pub(crate) location: &'static Location<'static>,
}

impl Terms {
    #[track_caller]
    pub(crate) fn new(selection: Selection) -> Self {
        Self { selection, owner: 0, replay: false, location: Location::caller() }
    }

    pub(crate) fn with_replay(self) -> Self {
        Self { replay: true, ..self }
    }
}

/// A change to the engine's tables, applied between two events.
pub(super) enum Edit<M: Definition> {
    Add(Key, Terms, Action<M>),
    /// Follows the listener's `Add`. A replay can set off more, so it is a link in a chain.
    Replay(Key, Kinds, u64, LinkOf<M>),
    Remove(Key, Kinds),
    /// Listeners that stay subscribed to other events stop hearing these.
    Detach(Kinds),
    ForgetReplay(Kinds),
    Report(SendError),
    #[cfg(feature = "async")]
    ReportAsync(SendError),
}

/// A queued send.
pub(super) struct Job<M: Definition> {
    pub(super) event: M::Event,
    pub(super) modifier: Option<CallbackOf<M, Modify<M::Context>>>,
    pub(super) envelope: Option<Envelope>,
    pub(super) link: LinkOf<M>,
}

struct Entry {
    id: u64,
    role: Role,
    wildcard: bool,
    kinds: Kinds,
}

impl Entry {
    /// A listener on `All` belongs to no single event, so only a selector of them all means it.
    fn is_listener_of(&self, kinds: &Kinds) -> bool {
        let mut own = self.kinds.iter();
        self.role == Role::Listener
            && match self.wildcard {
                true => own.all(|kind| kinds.contains(kind)),
                false => own.any(|kind| kinds.contains(kind)),
            }
    }
}

pub(crate) struct Mailbox<M: Definition> {
    /// The truth about each slot. The engine's tables lag behind it by `edits`.
    entries: Vec<Option<Entry>>,
    free_slots: Vec<usize>,
    last_id: u64,
    pub(super) edits: Vec<Edit<M>>,
    pub(super) jobs: VecDeque<Job<M>>,
}

impl<M: Definition> Mailbox<M> {
    pub(super) fn new() -> Self {
        Self {
            entries: Vec::new(),
            free_slots: Vec::new(),
            last_id: 0,
            edits: Vec::new(),
            jobs: VecDeque::new(),
        }
    }

    fn entry(&self, key: Key) -> Option<&Entry> {
        self.entries.get(key.slot)?.as_ref().filter(|entry| entry.id == key.id)
    }

    pub(super) fn hears(&self, key: Key, kind: usize) -> bool {
        self.entry(key).is_some_and(|entry| entry.kinds.contains(kind))
    }

    /// Enters a new subscription. The tables have yet to be told.
    #[inline]
    pub(super) fn admit(
        &mut self,
        terms: &Terms,
        action: impl FnOnce(Key) -> Action<M>,
    ) -> (Key, Action<M>) {
        let slot = self.free_slots.pop().unwrap_or(self.entries.len());
        self.last_id += 1;
        let key = Key { slot, id: self.last_id };
        let action = action(key);
        let Selection { wildcard, ref kinds, .. } = terms.selection;
        let entry = Some(Entry { id: key.id, role: action.role(), wildcard, kinds: kinds.clone() });
        match self.entries.get_mut(slot) {
            Some(vacant) => *vacant = entry,
            None => self.entries.push(entry),
        }
        (key, action)
    }

    /// Ends a subscription, and returns its kinds if it was still there. The tables have yet to be told.
    #[inline]
    pub(super) fn vacate(&mut self, key: Key) -> Option<Kinds> {
        let entry = self.entries.get_mut(key.slot)?.take_if(|entry| entry.id == key.id)?;
        self.free_slots.push(key.slot);
        Some(entry.kinds)
    }
}

impl<M: Definition> Core<M> {
    #[cfg(feature = "async")]
    pub(crate) fn unique_id(&self) -> u64 {
        let mut mailbox = self.mailbox.lock();
        mailbox.last_id += 1;
        mailbox.last_id
    }

    pub(crate) fn is_subscribed(&self, key: Key) -> bool {
        self.mailbox.lock().entry(key).is_some()
    }

    pub(crate) fn count_listeners(&self, kinds: &Kinds) -> usize {
        self.mailbox
            .lock()
            .entries
            .iter()
            .flatten()
            .filter(|entry| entry.is_listener_of(kinds))
            .count()
    }
}

/// Each of these takes effect at once, and leaves the tables for the next holder of the turn.
impl<M: Definition> Core<M> {
    pub(crate) fn register(&self, terms: Terms, action: Action<M>) {
        let mut mailbox = self.mailbox.lock();
        let (key, action) = mailbox.admit(&terms, |_| action);
        self.post(&mut mailbox, Edit::Add(key, terms, action));
    }

    /// Returns whether the subscription was still there. Of racing callers, exactly one is told so.
    pub(crate) fn unregister(&self, key: Key) -> bool {
        self.unregister_in(&mut self.mailbox.lock(), key)
    }

    pub(crate) fn unregister_listeners(&self, kinds: Kinds) -> usize {
        let mut mailbox = self.mailbox.lock();
        let mut affected = 0;
        for slot in 0..mailbox.entries.len() {
            let Some(entry) = &mut mailbox.entries[slot] else { continue };
            if !entry.is_listener_of(&kinds) {
                continue;
            }
            affected += 1;
            if entry.kinds.iter().all(|kind| kinds.contains(kind)) {
                let key = Key { slot, id: entry.id };
                self.unregister_in(&mut mailbox, key);
            } else {
                entry.kinds = entry.kinds.iter().filter(|&kind| !kinds.contains(kind)).collect();
            }
        }
        self.post(&mut mailbox, Edit::Detach(kinds));
        affected
    }

    #[cfg(feature = "serde")]
    pub(crate) fn unregister_recorders(&self) {
        let mut mailbox = self.mailbox.lock();
        for slot in 0..mailbox.entries.len() {
            if let Some(Entry { id, role: Role::Recorder, .. }) = mailbox.entries[slot] {
                self.unregister_in(&mut mailbox, Key { slot, id });
            }
        }
    }

    fn unregister_in(&self, mailbox: &mut Mailbox<M>, key: Key) -> bool {
        let vacated = mailbox.vacate(key);
        vacated.map(|kinds| self.post(mailbox, Edit::Remove(key, kinds))).is_some()
    }

    pub(crate) fn forget_replay(&self, kinds: Kinds) {
        self.post(&mut self.mailbox.lock(), Edit::ForgetReplay(kinds));
    }

    #[cfg(feature = "async")]
    pub(crate) fn post_async_error(&self, error: SendError) {
        self.post(&mut self.mailbox.lock(), Edit::ReportAsync(error));
    }

    pub(super) fn post_error(&self, error: SendError) {
        self.post(&mut self.mailbox.lock(), Edit::Report(error));
    }

    pub(super) fn post(&self, mailbox: &mut Mailbox<M>, edit: Edit<M>) {
        mailbox.edits.push(edit);
        self.status.set_bits(EDITS);
    }
}
