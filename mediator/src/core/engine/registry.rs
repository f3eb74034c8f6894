//! Who is subscribed right now. The engine's tables lag behind this by the waiting updates.

use slotmap::SlotMap;

use super::list::Key;
use super::tables::Tables;
use crate::core::extension::callback::{Callback, CallbackTypes, Role, SubscriptionSpec};
use crate::core::extension::origin::Origin;
use crate::model::error::SendError;
use crate::model::selector::Kinds;

/// What the holder of the turn does between two events.
pub(crate) enum TableUpdate<S: CallbackTypes> {
    /// With an origin if the callback is to be called at once: that can set off more, and so is
    /// part of a chain.
    Add(Key, SubscriptionSpec, Callback<S>, Option<Box<Origin<S::Threading>>>),
    Remove(Key, Kinds),
    /// A pointer, so that a program without this rare update does not link its code.
    Each(Kinds, fn(&mut Tables<S>, usize)),
    Report(SendError, Box<Origin<S::Threading>>),
}

pub(crate) type Registry = SlotMap<Key, Registration>;

pub(crate) struct Registration {
    pub(super) role: Role,
    /// The routes that it is on.
    pub(super) kinds: Kinds,
    /// The kinds that a callback on `All` belongs to.
    pub(super) all: Option<std::ops::Range<usize>>,
}

impl Registration {
    /// A listener on `All` belongs to no single event, so only a selector of them all means it.
    pub(super) fn is_listener_of(&self, kinds: &Kinds) -> bool {
        matches!(self.role, Role::Listener | Role::Watcher)
            && match self.all.clone() {
                Some(mut all) => all.all(|kind| kinds.contains(kind)),
                None => self.kinds.iter().any(|kind| kinds.contains(kind)),
            }
    }
}
