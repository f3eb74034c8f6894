//! Posting to the mailbox. All of this takes effect at once, and leaves the rest to whoever
//! holds the turn next.

use super::list::Key;
use super::registry::{Registration, TableUpdate};
use super::tables::Tables;
use crate::core::extension::callback::{Callback, Role, SubscriptionSpec, Via};
use crate::core::extension::origin::{Origin, Surroundings};
use crate::core::types::{Core, Definition, Job, Mailbox};
use crate::model::error::{ErrorKind, SendError, Stage};
use crate::model::selector::Kinds;
use crate::threading::{ChainPosition, ContextLock, Lock, Overflow, Word};

/// A flag of `Core::mail`: subscriptions changed, or an error waits to be reported.
pub(super) const UPDATES: usize = 1;
/// A flag of `Core::mail`: jobs are queued.
pub(super) const JOBS: usize = 2;

/// A mailbox this full makes those who fill it wait for the turn, as soon as they safely can.
/// Otherwise a fast thread could grow it without bound and keep its holder busy forever.
pub(super) const BACKLOG: usize = 4096;

impl<M: Definition> Core<M> {
    /// Returns how many jobs wait now.
    #[inline]
    pub(super) fn queue(&self, job: Job<M>, origin: Origin<M::Threading>) -> usize {
        let mut mailbox = self.mailbox.lock();
        mailbox.jobs.push_back((job, origin));
        self.mail.set(self.mail.get() | JOBS);
        mailbox.jobs.len()
    }

    pub(super) fn post(&self, mailbox: &mut Mailbox<M>, update: TableUpdate<Via<M>>) {
        mailbox.updates.push_back(update);
        self.mail.set(self.mail.get() | UPDATES);
    }

    /// That of work which the running code leaves for later.
    #[inline]
    pub(super) fn origin(
        &self,
        position: Option<ChainPosition<M::Threading>>,
    ) -> Origin<M::Threading> {
        let cascade: usize = if self.lock.is_held_here() { self.cascade.get() } else { 0 };
        Origin { position, cascade, surroundings: Surroundings::capture(&self.ambients, false) }
    }

    /// Counts one more piece of queued work in the running chain.
    #[inline]
    pub(in crate::core) fn extend_chain(
        &self,
        is_deferred: bool,
        event: &'static str,
    ) -> Result<Origin<M::Threading>, SendError> {
        let (overflow, is_first) = match ChainPosition::extend(self.id, &self.limits, is_deferred) {
            Ok(position) => return Ok(self.origin(Some(position))),
            Err(refusal) => refusal,
        };
        let (text, limit): (&str, usize) = match overflow {
            Overflow::Depth => (
                "stopped an endless chain of sends at a depth of {} (`max_chain_depth`)",
                self.limits.depth,
            ),
            Overflow::Sends => {
                ("stopped an endless chain after {} sends (`max_chain_sends`)", self.limits.sends)
            }
        };
        let error = || {
            SendError::counted(ErrorKind::EndlessChain, text, limit as u64).at(event, Stage::Send)
        };
        if is_first {
            // As part of the stopped chain, so that a hook which sends cannot start it again.
            let origin = Box::new(self.origin(ChainPosition::current()));
            self.post(&mut self.mailbox.lock(), TableUpdate::Report(error(), origin));
        }
        Err(error())
    }

    /// Returns the key, and how many updates wait now.
    pub(in crate::core) fn register(
        &self,
        spec: SubscriptionSpec,
        callback: Callback<Via<M>>,
        origin: Option<Box<Origin<M::Threading>>>,
    ) -> (Key, usize) {
        let (role, kinds) = (callback.role(), Tables::<Via<M>>::kinds_of(&spec));
        let all = spec.selection.wildcard.then(|| spec.selection.kinds.span());
        let mut mailbox = self.mailbox.lock();
        if role == Role::Inspector {
            self.is_inspected.set(1);
        }
        let key: Key = mailbox.registry.insert(Registration { role, kinds, all });
        self.post(&mut mailbox, TableUpdate::Add(key, spec, callback, origin));
        (key, mailbox.updates.len())
    }

    /// Returns whether the subscription was still there. Of racing callers, exactly one is told so.
    pub(in crate::core) fn unregister(&self, key: Key) -> bool {
        self.unregister_in(&mut self.mailbox.lock(), key)
    }

    fn unregister_in(&self, mailbox: &mut Mailbox<M>, key: Key) -> bool {
        let Some(Registration { kinds, .. }) = mailbox.registry.remove(key) else { return false };
        self.post(mailbox, TableUpdate::Remove(key, kinds));
        true
    }

    /// Returns how many listeners lost some or all of their events.
    pub(in crate::core) fn unregister_listeners(&self, kinds: Kinds) -> usize {
        let mut mailbox = self.mailbox.lock();
        let listeners = mailbox.registry.iter().filter(|(_, it)| it.is_listener_of(&kinds));
        let affected: Vec<Key> = listeners.map(|(key, _)| key).collect();
        for &key in &affected {
            let listener: &mut Registration = &mut mailbox.registry[key];
            if listener.all.is_some() || listener.kinds.iter().all(|kind| kinds.contains(kind)) {
                self.unregister_in(&mut mailbox, key);
            } else {
                listener.kinds = listener.kinds.iter().filter(|&it| !kinds.contains(it)).collect();
            }
        }
        self.post(&mut mailbox, TableUpdate::Each(kinds, Tables::detach));
        affected.len()
    }

    /// Whether the subscription is still there and, if it is a listener's, still has this kind.
    #[cold]
    #[inline(never)]
    pub(in crate::core) fn hears(&self, key: Key, kind: Option<usize>) -> bool {
        self.mailbox.lock().registry.get(key).is_some_and(|registration| {
            registration.role != Role::Listener
                || kind.is_none_or(|kind| registration.kinds.contains(kind))
        })
    }

    pub(in crate::core) fn keep_subscribed(&self, keys: &mut Vec<Key>) {
        let mailbox = self.mailbox.lock();
        keys.retain(|&key| mailbox.registry.contains_key(key));
    }

    pub(in crate::core) fn count_listeners(&self, kinds: &Kinds) -> usize {
        self.mailbox.lock().registry.values().filter(|it| it.is_listener_of(kinds)).count()
    }

    pub(in crate::core) fn recorder(&self) -> Option<Key> {
        let mailbox = self.mailbox.lock();
        mailbox.registry.iter().find_map(|(key, it)| (it.role == Role::Recorder).then_some(key))
    }
}
