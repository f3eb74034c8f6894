//! Taking the turn, and giving it up.

use std::mem;

use super::{Core, Definition, Engine, Mediator, VaultOf, VisitOf};
use crate::model::error::SendError;
use crate::threading::{Vault, Visit, Word, attempt, pass_on};

type GuardOf<'a, M> = <VaultOf<M> as Vault<<M as Definition>::Context, Engine<M>>>::Guard<'a>;
pub(super) type KeyOf<'a, M> =
    <VaultOf<M> as Vault<<M as Definition>::Context, Engine<M>>>::Key<'a>;
pub(super) type Parked<'a, M> =
    <VaultOf<M> as Vault<<M as Definition>::Context, Engine<M>>>::Parked<'a>;

/// The right to run a mediator's sends. It is given up by `leave` or `conclude`, never by a drop.
pub(super) struct Turn<'a, M: Definition> {
    pub(super) engine: GuardOf<'a, M>,
    pub(super) key: KeyOf<'a, M>,
    pub(super) handle: &'a Mediator<M>,
    /// What `handle` points to, which the optimiser would otherwise load again after each call.
    pub(super) core: &'a Core<M>,
}

impl<M: Definition> Core<M> {
    #[inline]
    pub(super) fn is_held_here(&self) -> bool {
        self.vault.is_held_here()
    }
}

impl<M: Definition> Mediator<M> {
    /// Only a thread that holds nothing may wait.
    #[cfg_attr(not(any(debug_assertions, target_family = "wasm")), inline(always))]
    pub(super) fn take_turn(&self, visit: &VisitOf<M>, wait: bool) -> Option<Turn<'_, M>> {
        let core = &*self.core;
        let (engine, mut key) = match wait && visit.is_outermost() {
            true => core.vault.lock(),
            false => core.vault.try_lock()?,
        };
        // A thread that holds something must find the mediator idle, without even a reader,
        // because a commit would wait for that reader.
        if visit.is_outermost()
            || (visit.has_room() && !visit.is_hiding() && !core.vault.has_readers(&mut key))
        {
            // What a destructor or a replay sends in this turn is no part of the last one.
            core.start_cause();
            return Some(Turn::new(self, core, (engine, key)));
        }
        core.vault.unlock(engine, key);
        // No holder will see to the mail, so this thread does, later.
        if core.mail.get() != 0 {
            self.owe(visit, false);
        }
        None
    }

    #[inline]
    pub(super) fn unpark<'a>(&'a self, turn: Parked<'a, M>) -> Turn<'a, M> {
        Turn::new(self, &self.core, self.core.vault.unpark(turn))
    }

    /// Like [`Turn::leave`], for a caller that has a result to return.
    #[inline(never)]
    pub(super) fn conclude<'a>(
        &'a self,
        turn: Parked<'a, M>,
        visit: &VisitOf<M>,
        mut outcome: Result<(), SendError>,
    ) -> Result<(), SendError> {
        let mut turn = self.unpark(turn);
        if turn.engine.faults.is_untidy {
            turn.engine.notes.holds.clear();
        }
        turn.drain();
        let faults = &mut turn.engine.faults;
        let panic = faults.take_panic();
        if panic.is_none() {
            faults.is_untidy = false;
        } else {
            // The panic takes the place of the result, so the error needs another way out.
            faults.report_any(mem::replace(&mut outcome, Ok(())).err());
        }
        turn.release(visit);
        pass_on(panic);
        outcome
    }

    #[cold]
    pub(super) fn owe(&self, visit: &VisitOf<M>, must_wait: bool) {
        visit.owe(self.core.id, self.erase(), must_wait, |mediator, wait| {
            Self::restore(mediator.clone()).settle(&Visit::begin(), wait)
        });
    }

    /// Works off the mailbox unless someone else is bound to, and returns whether it did.
    #[inline(never)]
    pub(super) fn settle(&self, visit: &VisitOf<M>, mut wait: bool) -> bool {
        let (core, mut panic, mut has_drained) = (&*self.core, None, false);
        let mut is_published = core.is_held_here();
        loop {
            let Some(mut turn) = self.take_turn(visit, wait) else {
                // The holder may be leaving, without having seen our post.
                if mem::replace(&mut is_published, true) {
                    break;
                }
                core.vault.publish();
                continue;
            };
            turn.drain();
            panic = panic.or(turn.engine.faults.take_panic());
            (has_drained, wait) = (true, false);
            if !turn.unlock() {
                break;
            }
        }
        pass_on(panic);
        has_drained
    }

    /// Runs `read` on the context without the turn, so that any number of threads can at once.
    #[inline]
    pub(super) fn read_shared<R>(&self, read: impl FnOnce(&M::Context) -> R) -> R {
        let (core, visit) = (&*self.core, VisitOf::<M>::begin());
        let read = || attempt(|| read(&core.vault.read(|| visit.is_reading(core.id, 2))));
        let result = visit.reading(core.id, read);
        drop(visit);
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Runs `read` between two sends, so that what it subscribes misses no change to what it saw.
    /// Where the turn is not to be had, it is told so, and gets the context as it is.
    pub(crate) fn read_between_sends<R>(&self, read: impl FnOnce(&M::Context, bool) -> R) -> R {
        let visit = Visit::begin();
        let Some(turn) = self.take_turn(&visit, true) else {
            return self.read_shared(|context| read(context, false));
        };
        let result = attempt(|| read(&turn.key, true));
        turn.leave(&visit);
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl<'a, M: Definition> Turn<'a, M> {
    #[inline]
    pub(super) fn new(
        handle: &'a Mediator<M>,
        core: &'a Core<M>,
        (engine, key): (GuardOf<'a, M>, KeyOf<'a, M>),
    ) -> Self {
        Self { engine, key, handle, core }
    }

    /// Works off what was posted earlier, and starts a new cause.
    #[inline]
    pub(super) fn open(&mut self) {
        self.catch_up();
        self.core.start_cause();
    }

    /// Returns whether there is mail. Another thread may post just as we leave, and find the turn
    /// still taken.
    #[inline]
    fn unlock(self) -> bool {
        let Self { engine, key, core, .. } = self;
        core.vault.unlock(engine, key);
        core.mail.get() != 0
    }

    #[inline]
    pub(super) fn release(self, visit: &VisitOf<M>) {
        let handle = self.handle;
        if self.unlock() {
            handle.settle(visit, false);
        }
    }

    /// Works off the mailbox, gives up the turn, and passes on any panic.
    #[cfg_attr(not(any(debug_assertions, target_family = "wasm")), inline(always))]
    pub(super) fn leave(mut self, visit: &VisitOf<M>) {
        self.catch_up();
        let panic = self.engine.faults.take_panic();
        self.release(visit);
        pass_on(panic);
    }

    /// Keeps the turn in as few registers as can be, for a rare call to take over.
    #[inline]
    pub(super) fn park(self) -> Parked<'a, M> {
        VaultOf::<M>::park(self.engine, self.key)
    }

    #[inline]
    fn catch_up(&mut self) {
        if self.core.mail.get() != 0 {
            self.drain();
        }
    }
}
