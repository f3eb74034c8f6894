//! Adding and removing callbacks: at once in the mailbox, and in the tables between two events.

use super::mailbox::Edit;
use super::queue::BACKLOG;
use super::tables::Action;
use super::{Definition, Hear, Key, KindOf, Mediator, Role, SHORT_WAYS, Terms, Turn};
use crate::model::error::{ErrorKind, SendError, Stage};
use crate::model::event::EventKind;
use crate::threading::{Lock, Visit, attempt};

impl<M: Definition> Mediator<M> {
    /// Adds a callback. It waits for the turn only to have a replay done before it returns.
    pub(super) fn install(&self, terms: Terms, action: Action<M>) -> Key {
        let (core, visit, table) = (&*self.core, Visit::begin(), KindOf::<M>::TABLE);
        let mut replay = None;
        if KindOf::<M>::HAS_REPLAY && terms.replay {
            let replayed = terms.selection.kinds.iter().find(|&kind| table[kind].replay);
            replay = replayed
                .and_then(|kind| self.extend_chain(!visit.has_room(), table[kind].name).ok());
        }
        let turn = self.take_turn(&visit, replay.is_some());
        let mut mailbox = core.mailbox.lock();
        let key = mailbox.admit(&terms);
        let action = match action {
            // Removing itself first settles a race with `off`: one of the two wins.
            Action::Hear(callback) if terms.once => {
                Action::Hear(callback.adapt::<Hear<M>>(move |callback, (scope, ..)| {
                    let is_first = scope.handle.core.unregister(key);
                    if is_first { callback((scope, None, None)) } else { Ok(()) }
                }))
            }
            action => action,
        };
        let outcome = attempt(|| match turn {
            Some(mut turn) if SHORT_WAYS && replay.is_none() && mailbox.edits.is_empty() => {
                drop(mailbox);
                turn.add(key, &terms, action);
                turn.leave(&visit);
            }
            turn => {
                let replay = replay.map(|origin| {
                    Edit::Replay(key, terms.selection.kinds.clone(), terms.group, origin)
                });
                core.post_in(&mut mailbox, Edit::Add(key, terms, action));
                if let Some(replay) = replay {
                    core.post_in(&mut mailbox, replay);
                }
                let backlogged = mailbox.edits.len() > BACKLOG;
                drop(mailbox);
                match turn {
                    Some(turn) => turn.leave(&visit),
                    None => _ = self.settle(&visit, backlogged),
                }
            }
        });
        if let Err(panic) = outcome {
            // The caller gets no subscription, so it could never remove the callback.
            drop(attempt(|| self.uninstall(key)));
            std::panic::resume_unwind(panic);
        }
        key
    }

    /// Returns whether the callback was still there.
    pub(super) fn uninstall(&self, key: Key) -> bool {
        let (core, visit) = (&*self.core, Visit::begin());
        let Some(mut turn) = SHORT_WAYS.then(|| self.take_turn(&visit, false)).flatten() else {
            let removed = core.unregister(key);
            self.settle(&visit, false);
            return removed;
        };
        let mut mailbox = core.mailbox.lock();
        let vacated = mailbox.vacate(key);
        let removed = vacated.is_some();
        match vacated {
            Some(routes) if mailbox.edits.is_empty() => {
                drop(mailbox);
                let action = turn.engine.tables.remove(key, &routes);
                turn.engine.faults.discard(action, || "", false);
            }
            Some(routes) => {
                core.post_in(&mut mailbox, Edit::Remove(key, routes));
                drop(mailbox);
            }
            None => drop(mailbox),
        }
        turn.leave(&visit);
        removed
    }
}

impl<M: Definition> Turn<'_, M> {
    pub(super) fn apply(&mut self, edit: Edit<M>) {
        let tables = &mut self.engine.tables;
        match edit {
            Edit::Add(key, terms, action) => self.add(key, &terms, action),
            Edit::Replay(key, kinds, group, origin) => {
                if KindOf::<M>::HAS_REPLAY {
                    self.resume(origin, &mut |turn| turn.replay(key, &kinds, group));
                }
            }
            Edit::Remove(key, routes) => drop(tables.remove(key, &routes)),
            Edit::Each(kinds, edit) => kinds.iter().for_each(|kind| edit(tables, kind)),
            Edit::Report(error, None) => self.engine.faults.report(error),
            Edit::Report(error, Some(origin)) => {
                let mut error = Some(error);
                self.resume(origin, &mut |turn| turn.engine.faults.report_any(error.take()));
            }
        }
    }

    fn add(&mut self, key: Key, terms: &Terms, action: Action<M>) {
        let (engine, limit) = (&mut *self.engine, self.core.max_listeners);
        engine.tables.add(key, terms, action);
        if limit == usize::MAX || terms.role != Role::Listener {
            return;
        }
        for kind in terms.selection.kinds.iter() {
            let route = &mut engine.tables.routes[kind];
            if !route.leak_reported
                && route.listener_lists().map(|list| list.live()).sum::<usize>() > limit
            {
                route.leak_reported = true;
                let text = "more than {} listeners, a likely leak (`max_listeners`)";
                let error = SendError::counted(ErrorKind::TooManyListeners, text, limit as u64);
                let name = KindOf::<M>::TABLE[kind].name;
                engine.faults.report(error.at(name, Stage::Subscribe).registered(terms.location));
            }
        }
    }
}
