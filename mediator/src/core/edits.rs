//! Adding and removing callbacks: at once in the mailbox, and in the tables between two events.

use super::mailbox::Edit;
use super::turn::BACKLOG;
use super::{Action, Engine, Key, SHORT_WAYS, Terms, attempt};
use crate::core::definition::{Definition, KindOf, VisitOf};
use crate::core::handle::Mediator;
use crate::model::error::{Cause, SendError, Stage};
use crate::model::event::EventKind;
use crate::threading::{Lock, Visit};

impl<M: Definition> Mediator<M> {
    pub(crate) fn install(&self, terms: Terms, action: Action<M>) -> Key {
        self.install_with_key(terms, |_| action)
    }

    /// Adds a callback. It waits for the turn only to have a replay done before it returns.
    pub(crate) fn install_with_key(
        &self,
        terms: Terms,
        action: impl FnOnce(Key) -> Action<M>,
    ) -> Key {
        let (core, visit, table) = (&*self.core, VisitOf::<M>::begin(), KindOf::<M>::TABLE);
        let mut replay = None;
        if KindOf::<M>::HAS_REPLAY && terms.replay {
            let replayed = terms.selection.kinds.iter().find(|&kind| table[kind].replay);
            replay = replayed.and_then(|kind| self.extend_chain(table[kind].name).ok());
        }
        let replays = replay.is_some();
        let turn = self.take_turn(&visit, replays);
        let mut mailbox = core.mailbox.lock();
        let (key, action) = mailbox.admit(&terms, action);
        let outcome = attempt(|| match turn {
            Some(mut turn) if SHORT_WAYS && !replays && mailbox.edits.is_empty() => {
                drop(mailbox);
                self.add(&mut turn, key, &terms, action);
                self.leave(&visit, turn);
            }
            turn => {
                let replay = replay.map(|link| {
                    Edit::Replay(key, terms.selection.kinds.clone(), terms.owner, link)
                });
                core.post(&mut mailbox, Edit::Add(key, terms, action));
                mailbox.edits.extend(replay);
                let backlogged = mailbox.edits.len() > BACKLOG;
                drop(mailbox);
                match turn {
                    Some(turn) => self.leave(&visit, turn),
                    None => self.settle(&visit, backlogged),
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
    pub(crate) fn uninstall(&self, key: Key) -> bool {
        let (core, visit) = (&*self.core, VisitOf::<M>::begin());
        let Some(mut turn) = SHORT_WAYS.then(|| self.take_turn(&visit, false)).flatten() else {
            let removed = core.unregister(key);
            self.settle(&visit, false);
            return removed;
        };
        let mut mailbox = core.mailbox.lock();
        let vacated = mailbox.vacate(key);
        let removed = vacated.is_some();
        match vacated {
            Some(kinds) if mailbox.edits.is_empty() => {
                drop(mailbox);
                let action = turn.tables.remove(key, &kinds);
                if let Err(panic) = attempt(|| drop(action)) {
                    turn.faults.drop_panicked(panic);
                }
            }
            Some(kinds) => {
                core.post(&mut mailbox, Edit::Remove(key, kinds));
                drop(mailbox);
            }
            None => drop(mailbox),
        }
        self.leave(&visit, turn);
        removed
    }

    pub(super) fn apply(&self, engine: &mut Engine<M>, edit: Edit<M>) {
        match edit {
            Edit::Add(key, terms, action) => self.add(engine, key, &terms, action),
            Edit::Replay(key, kinds, owner, link) => {
                if KindOf::<M>::HAS_REPLAY {
                    self.follow(engine, link, |engine| self.replay(engine, key, &kinds, owner));
                }
            }
            Edit::Remove(key, kinds) => drop(engine.tables.remove(key, &kinds)),
            Edit::Detach(kinds) => engine.tables.detach(&kinds),
            Edit::ForgetReplay(kinds) => {
                kinds.iter().for_each(|kind| engine.tables.routes[kind].stored = None);
            }
            Edit::Report(error) => engine.faults.report(error),
            #[cfg(feature = "async")]
            Edit::ReportAsync(error) => engine.faults.report_async(error),
        }
    }

    fn add(&self, engine: &mut Engine<M>, key: Key, terms: &Terms, action: Action<M>) {
        engine.tables.add(key, terms, action);
        let limit = self.core.limits.listeners;
        for kind in terms.selection.kinds.iter().filter(|_| limit < usize::MAX) {
            let route = &mut engine.tables.routes[kind];
            if !route.leak_reported
                && route.listener_lists().map(|list| list.live()).sum::<usize>() > limit
            {
                route.leak_reported = true;
                let error = SendError::new(Cause::TooManyListeners(limit));
                let name = KindOf::<M>::TABLE[kind].name;
                engine.faults.report(error.at(name, Stage::Subscribe).registered(terms.location));
            }
        }
    }
}
