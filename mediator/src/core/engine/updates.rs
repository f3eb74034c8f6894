//! Bringing the tables up to date between two events, and what a new listener hears at once.

use std::mem;

use super::calls::Calls;
use super::list::{Entry, Key};
use super::mailbox::{BACKLOG, UPDATES};
use super::registry::TableUpdate;
use super::tables::{Replay, Tables};
use crate::core::extension::callback::{Role, SubscriptionSpec, Via};
use crate::core::extension::origin::Origin;
use crate::core::extension::parts::{BASELINES, LEAK_REPORTS};
use crate::core::types::{Definition, Engine, KindOf, Turn};
use crate::model::error::{ErrorKind, SendError, Stage};
use crate::model::event::EventKind;
use crate::threading::{ChainPosition, Lock, Word};

/// Set in a cascade that has parted from another.
pub(super) const BRANCH: usize = 1 << (usize::BITS - 1);

impl<M: Definition> Turn<'_, M> {
    #[inline]
    pub(super) fn start_cascade(&mut self) {
        let next: usize = (self.engine.last_cascade.wrapping_add(1) % BRANCH).max(1);
        self.engine.last_cascade = next;
        self.core.cascade.set(next);
    }

    /// Runs queued work as part of its chain and its cascade, in its surroundings. `run` must not
    /// unwind.
    #[inline]
    pub(super) fn resume(
        &mut self,
        origin: &mut Origin<M::Threading>,
        run: impl FnOnce(&mut Self),
    ) {
        let Origin { ref mut position, cascade, ref mut surroundings } = *origin;
        let earlier: usize = self.core.cascade.get();
        match cascade {
            0 => self.start_cascade(),
            _ => self.core.cascade.set(cascade),
        }
        ChainPosition::resume(position.take(), |is_foreign| {
            let was_gone =
                mem::replace(&mut self.engine.failures.policy.sender_is_gone, is_foreign);
            surroundings.enter(|| run(self));
            self.engine.failures.policy.sender_is_gone = was_gone;
        });
        self.core.cascade.set(earlier);
    }

    #[inline]
    pub(super) fn apply_updates(&mut self) {
        while self.core.mail.get() & UPDATES != 0 {
            self.apply_next_update();
        }
    }

    #[inline(never)]
    fn apply_next_update(&mut self) {
        let mut mailbox = self.core.mailbox.lock();
        let update: Option<TableUpdate<Via<M>>> = mailbox.updates.pop_front();
        if mailbox.updates.is_empty() {
            self.core.mail.set(self.core.mail.get() & !UPDATES);
            if mailbox.updates.capacity() > BACKLOG {
                mailbox.updates = Default::default();
            }
        }
        drop(mailbox);
        let Engine { tables, failures, .. } = &mut *self.engine;
        match update {
            Some(TableUpdate::Add(key, spec, callback, origin)) => {
                let is_listener: bool = callback.role() == Role::Listener;
                tables.add(key, &spec, callback);
                if LEAK_REPORTS.is_used() && is_listener && self.core.max_listeners != usize::MAX {
                    self.report_leaks(&spec);
                }
                if let Some(mut origin) =
                    origin.filter(|_| KindOf::<M>::HAS_REPLAY || BASELINES.is_used())
                {
                    self.resume(&mut origin, |turn| turn.greet(key, &spec));
                }
            }
            Some(TableUpdate::Remove(key, kinds)) => {
                let callback = tables.remove(key, &kinds);
                failures.clean_up(|| drop(callback), || "", false);
            }
            Some(TableUpdate::Each(kinds, update)) => {
                for kind in kinds.iter() {
                    failures.clean_up(|| update(tables, kind), || "", false);
                }
            }
            Some(TableUpdate::Report(error, mut origin)) => {
                self.resume(&mut origin, |turn| turn.engine.failures.report(error));
            }
            None => {}
        }
    }

    /// Gives a new watch its baseline, or a new listener the stored events that it selects.
    fn greet(&mut self, key: Key, spec: &SubscriptionSpec) {
        let Engine { tables: Tables { callbacks, routes, replays }, failures, .. } =
            &mut *self.engine;
        let (handle, core, context) = (self.handle, self.core, &*self.context);
        let mut calls = Calls { handle, core, context, routes, callbacks, failures };
        let mut call = |replay: Option<&Replay<M::Event>>| {
            let (unwritten, options) =
                (Default::default(), replay.and_then(|it| it.options.as_ref()));
            let scope = calls.scope(replay.map(|replay| &replay.event), &unwritten, options);
            _ = calls.tell(&[Entry { key, rank: 0, number: 0 }], &scope);
            calls.failures.report_delivery();
        };
        if spec.needs_baseline {
            call(None);
        } else if KindOf::<M>::HAS_REPLAY {
            let sender = |it: &Replay<M::Event>| Some(it.options.as_ref()?.from.as_ref()?.number);
            let stored = spec.selection.kinds.iter().filter_map(|kind| replays.get(kind));
            let mut stored: Vec<&Replay<M::Event>> =
                stored.filter(|replay| sender(replay) != Some(spec.group)).collect();
            stored.sort_unstable_by_key(|replay| replay.order);
            stored.into_iter().for_each(|replay| call(Some(replay)));
        }
    }

    #[cold]
    fn report_leaks(&mut self, spec: &SubscriptionSpec) {
        let (engine, limit) = (&mut *self.engine, self.core.max_listeners);
        for kind in spec.selection.kinds.iter() {
            let route = &mut engine.tables.routes.by_kind[kind];
            if !route.leak_reported
                && route.listener_lists().map(|list| list.live()).sum::<usize>() > limit
            {
                route.leak_reported = true;
                let text = "more than {} listeners, a likely leak (`max_listeners`)";
                let error = SendError::counted(ErrorKind::TooManyListeners, text, limit as u64);
                let name: &str = KindOf::<M>::TABLE[kind].name;
                engine.failures.report(error.at(name, Stage::Subscribe).registered(spec.location));
            }
        }
    }
}
