//! Adding and removing callbacks: at once in the mailbox, and in the tables between two events.

use super::mailbox::Edit;
use super::queue::BACKLOG;
use super::{Action, Definition, Key, KindOf, Mediator, Role, SHORT_WAYS, Terms, Turn, VisitOf};
use crate::model::error::{ErrorKind, SendError, Stage};
use crate::model::event::EventKind;
use crate::threading::{Lock, Visit, attempt};

impl<M: Definition> Mediator<M> {
    /// Adds a callback. It waits for the turn only to have a replay done before it returns.
    pub(super) fn install(&self, mut terms: Terms, action: Action<M>) -> Key {
        let (visit, table) = (Visit::begin(), KindOf::<M>::TABLE);
        let mut replay = None;
        if KindOf::<M>::HAS_REPLAY && terms.replay {
            let replayed = terms.selection.kinds.iter().find(|&kind| table[kind].replay);
            replay = replayed
                .and_then(|kind| self.extend_chain(!visit.has_room(), table[kind].name).ok());
        }
        let mut turn = self.take_turn(&visit, replay.is_some());
        let mut mailbox = self.core.mailbox.lock();
        let (key, waiting) = (mailbox.admit(&mut terms), mailbox.edits.len());
        if let Some(turn) = turn.as_mut().filter(|_| SHORT_WAYS && waiting == 0 && replay.is_none())
        {
            drop(mailbox);
            turn.add(key, &terms, action);
        } else {
            self.core.post_in(&mut mailbox, Edit::Add(key, terms, action, replay.map(Box::new)));
            drop(mailbox);
        }
        if let Err(panic) = attempt(|| self.leave_or_settle(turn, &visit, waiting >= BACKLOG)) {
            // The caller gets no subscription, so it could never remove the callback.
            drop(attempt(|| self.uninstall(key)));
            std::panic::resume_unwind(panic);
        }
        key
    }

    /// Returns whether the callback was still there.
    pub(super) fn uninstall(&self, key: Key) -> bool {
        let visit = Visit::begin();
        let mut turn = self.take_turn(&visit, false);
        let mut mailbox = self.core.mailbox.lock();
        let routes = mailbox.vacate(key);
        let was_there = routes.is_some();
        if let Some(turn) = turn.as_mut().filter(|_| SHORT_WAYS && mailbox.edits.is_empty()) {
            drop(mailbox);
            let action = routes.and_then(|routes| turn.engine.tables.remove(key, &routes));
            turn.engine.faults.discard(action, || "", false);
        } else {
            routes
                .into_iter()
                .for_each(|it| self.core.post_in(&mut mailbox, Edit::Remove(key, it)));
            drop(mailbox);
        }
        self.leave_or_settle(turn, &visit, false);
        was_there
    }

    #[cfg_attr(not(any(debug_assertions, target_family = "wasm")), inline(always))]
    fn leave_or_settle(&self, turn: Option<Turn<'_, M>>, visit: &VisitOf<M>, wait: bool) {
        match turn {
            Some(turn) => turn.leave(visit),
            None => _ = self.settle(visit, wait),
        }
    }
}

impl<M: Definition> Turn<'_, M> {
    pub(super) fn apply(&mut self, edit: Edit<M>) {
        let tables = &mut self.engine.tables;
        match edit {
            Edit::Add(key, terms, action, replay) => {
                self.add(key, &terms, action);
                if let Some(origin) = replay.filter(|_| KindOf::<M>::HAS_REPLAY) {
                    self.resume(*origin, &mut |turn| turn.replay(key, &terms));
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

    #[inline]
    fn add(&mut self, key: Key, terms: &Terms, action: Action<M>) {
        self.engine.tables.add(key, terms, action);
        if self.core.max_listeners != usize::MAX && terms.role == Role::Listener {
            self.report_leaks(terms);
        }
    }

    #[cold]
    fn report_leaks(&mut self, terms: &Terms) {
        let (engine, limit) = (&mut *self.engine, self.core.max_listeners);
        for kind in terms.selection.kinds.iter().filter(|kind| terms.selected.contains(kind)) {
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
