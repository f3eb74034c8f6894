//! Adding and removing callbacks: at once in the registry, and in the tables between two events.

use super::list::Key;
use super::mailbox::BACKLOG;
use super::registry::TableUpdate;
use crate::core::extension::callback::{Callback, SubscriptionSpec, Via};
use crate::core::types::{Definition, KindOf, Mediator};
use crate::model::error::{ErrorKind, SendError};
use crate::model::event::EventKind;
use crate::model::flow::Sent;
use crate::threading::{ChainPosition, Lock, ReentryGuard, catch};

impl<M: Definition> Mediator<M> {
    /// Adds a callback. It waits for the turn only to have a replay done before it returns.
    pub(in crate::core) fn install(
        &self,
        spec: SubscriptionSpec,
        callback: Callback<Via<M>>,
    ) -> Key {
        let (core, guard, table) = (&*self.core, ReentryGuard::enter(), KindOf::<M>::TABLE);
        let mut origin = spec.needs_baseline.then(|| core.origin(ChainPosition::current()));
        if KindOf::<M>::HAS_REPLAY && spec.replay {
            let replayed = spec.selection.kinds.iter().find(|&kind| table[kind].replay);
            let extend = |kind: usize| core.extend_chain(!guard.has_stack_left(), table[kind].name);
            origin = replayed.and_then(|kind| extend(kind).ok());
        }
        // With the turn, no other thread runs the replay in this one's place.
        let turn = self.take_turn(&guard, origin.is_some());
        let (key, waiting) = core.register(spec, callback, origin.map(Box::new));
        let applied = catch(|| match turn {
            Some(turn) => _ = turn.leave(&guard, Ok(())),
            None => _ = self.try_drain(&guard, waiting > BACKLOG),
        });
        if let Err(panic) = applied {
            // The caller gets no subscription, so it could never remove the callback.
            drop(catch(|| self.uninstall(key)));
            std::panic::resume_unwind(panic);
        }
        key
    }

    /// Returns whether the callback was still there.
    pub(in crate::core) fn uninstall(&self, key: Key) -> bool {
        let was_there: bool = self.core.unregister(key);
        self.try_drain(&ReentryGuard::enter(), false);
        was_there
    }

    /// Posts an update, and applies it if the turn is free.
    pub(in crate::core) fn update(&self, update: TableUpdate<Via<M>>) {
        self.core.post(&mut self.core.mailbox.lock(), update);
        self.try_drain(&ReentryGuard::enter(), false);
    }

    /// For a scope's send, which has no `Result` to fail with.
    #[cold]
    pub(in crate::core) fn refused_in_callback(&self, error: SendError) -> Sent {
        // A stopped chain is reported once, however many sends it refuses.
        if error.kind() != ErrorKind::EndlessChain {
            let origin = Box::new(self.core.origin(ChainPosition::current()));
            self.update(TableUpdate::Report(error, origin));
        }
        Sent::Refused
    }

    /// Removes the recorder, if there is one.
    pub(crate) fn remove_recorder(&self) {
        self.core.recorder().map(|key| self.uninstall(key));
    }

    pub(crate) fn is_recorded(&self) -> bool {
        self.core.is_replica || self.core.recorder().is_some()
    }
}
