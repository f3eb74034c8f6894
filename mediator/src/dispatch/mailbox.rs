//! Who is subscribed, and what waits for the holder of the turn.
//!
//! No user code runs while the mailbox is locked, so any thread may lock it at any time.

use std::collections::VecDeque;
use std::panic::Location;

use super::tables::Role;
use super::{Action, Core, EDITS, Envelope, Modify};
use crate::definition::{CallbackOf, Definition, ModeOf};
use crate::error::SendError;
use crate::selector::{Kinds, Selection};
use crate::threading::{Chains, Lock, Status, Threading};

pub(super) type LinkOf<M> = <<ModeOf<M> as Threading>::Chains as Chains>::Link;

/// Names one subscription. Slots are reused; ids never are, and start at 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key {
    pub(super) slot: usize,
    pub(super) id: u64,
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

    fn vacate(&mut self, slot: usize) {
        if let Some(Entry { id, kinds, .. }) = self.entries.get_mut(slot).and_then(Option::take) {
            self.free_slots.push(slot);
            self.edits.push(Edit::Remove(Key { slot, id }, kinds));
        }
    }
}

impl<M: Definition> Core<M> {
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
    pub(crate) fn register(&self, terms: Terms, action: impl FnOnce(Key) -> Action<M>) -> Key {
        self.register_with_replay(terms, None, action).0
    }

    /// Returns the new subscription's key and the number of edits that now wait.
    pub(super) fn register_with_replay(
        &self,
        terms: Terms,
        replay: Option<LinkOf<M>>,
        action: impl FnOnce(Key) -> Action<M>,
    ) -> (Key, usize) {
        let mut mailbox = self.mailbox.lock();
        let slot = mailbox.free_slots.pop().unwrap_or(mailbox.entries.len());
        mailbox.last_id += 1;
        let key = Key { slot, id: mailbox.last_id };
        let action = action(key);
        let entry = Some(Entry {
            id: key.id,
            role: action.role(),
            wildcard: terms.selection.wildcard,
            kinds: terms.selection.kinds.clone(),
        });
        match mailbox.entries.get_mut(slot) {
            Some(vacant) => *vacant = entry,
            None => mailbox.entries.push(entry),
        }
        let replay =
            replay.map(|link| Edit::Replay(key, terms.selection.kinds.clone(), terms.owner, link));
        mailbox.edits.push(Edit::Add(key, terms, action));
        mailbox.edits.extend(replay);
        self.status.set_bits(EDITS);
        (key, mailbox.edits.len())
    }

    /// Returns whether the subscription was still there. Of racing callers, exactly one is told so.
    pub(crate) fn unregister(&self, key: Key) -> bool {
        let mut mailbox = self.mailbox.lock();
        let subscribed = mailbox.entry(key).is_some();
        if subscribed {
            mailbox.vacate(key.slot);
            self.status.set_bits(EDITS);
        }
        subscribed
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
                mailbox.vacate(slot);
            } else {
                entry.kinds = entry.kinds.iter().filter(|&kind| !kinds.contains(kind)).collect();
            }
        }
        mailbox.edits.push(Edit::Detach(kinds));
        self.status.set_bits(EDITS);
        affected
    }

    pub(crate) fn forget_replay(&self, kinds: Kinds) {
        self.post(Edit::ForgetReplay(kinds));
    }

    pub(crate) fn post_error(&self, error: SendError) {
        self.post(Edit::Report(error));
    }

    fn post(&self, edit: Edit<M>) {
        let mut mailbox = self.mailbox.lock();
        mailbox.edits.push(edit);
        self.status.set_bits(EDITS);
    }
}
