//! Taking the turn, and giving it up. `docs/architecture.md` explains why this cannot deadlock.

use std::mem;
use std::panic::resume_unwind;

use crate::core::types::{Core, Definition, Mediator, Runs, Turn};
use crate::model::error::SendError;
use crate::threading::{ContextLock, Panic, PendingDrain, ReentryGuard, Threading, Word};
use crate::threading::{catch, resume_panic, unlikely};

/// When a read took place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    BetweenSends,
    /// The turn was not to be had, so a send may be under way.
    Busy,
    /// Inside this thread's transaction, whose changes may be taken back.
    Uncommitted,
}

impl<M: Definition> Mediator<M> {
    /// Only a thread that holds nothing may wait.
    #[cfg_attr(not(any(debug_assertions, target_family = "wasm")), inline(always))]
    pub(super) fn take_turn(
        &self,
        guard: &ReentryGuard<M::Threading>,
        wait: bool,
    ) -> Option<Turn<'_, M>> {
        let (core, is_outermost): (&Core<M>, bool) = (&self.core, guard.is_outermost());
        let (engine, mut context) =
            if wait && is_outermost { core.lock.lock() } else { core.lock.try_lock()? };
        // A thread that holds something must find the mediator idle, without even a reader,
        // because a commit would wait for that reader.
        if is_outermost
            || (guard.has_stack_left()
                && !guard.is_in_transaction()
                && !core.lock.has_readers(&mut context))
        {
            let mut turn = Turn { engine, context, handle: self, core };
            turn.start_cascade();
            return Some(turn);
        }
        core.lock.unlock(engine, context);
        // No holder will see to the mail, so this thread does, later.
        if core.mail.get() != 0 {
            self.defer_drain(guard, false);
        }
        None
    }

    /// Runs work that cannot wait in the queue.
    pub(crate) fn with_turn(
        &self,
        work: impl FnOnce(&mut Turn<'_, M>) -> Result<(), SendError>,
    ) -> Result<(), SendError> {
        let guard = ReentryGuard::enter();
        let mut turn = self.take_turn(&guard, true).ok_or_else(SendError::busy)?;
        turn.catch_up();
        let outcome = work(&mut turn);
        turn.leave(&guard, outcome)
    }

    #[cold]
    pub(super) fn defer_drain(&self, guard: &ReentryGuard<M::Threading>, must_wait: bool) {
        guard.defer(PendingDrain {
            id: self.core.id,
            mediator: self.erase(),
            must_wait,
            try_drain: |mediator, wait| {
                Self::restore(mediator.clone()).try_drain(&ReentryGuard::enter(), wait)
            },
        });
    }

    /// Drains the mailbox unless someone else is bound to, and returns whether it did.
    #[inline(never)]
    pub(in crate::core) fn try_drain(
        &self,
        guard: &ReentryGuard<M::Threading>,
        mut wait: bool,
    ) -> bool {
        let (mut panic, mut has_drained): (Option<Panic>, bool) = (None, false);
        let mut is_published: bool = self.core.lock.is_held_here();
        loop {
            let Some(mut turn) = self.take_turn(guard, wait) else {
                // The holder may be leaving, without having seen our post.
                if mem::replace(&mut is_published, true) {
                    break;
                }
                self.core.lock.publish();
                continue;
            };
            turn.drain();
            panic = panic.or(turn.engine.failures.take_panic());
            (has_drained, wait) = (true, false);
            if !turn.unlock() {
                break;
            }
        }
        resume_panic(panic);
        has_drained
    }

    /// Runs `read` on the context without the turn, so that any number of threads can at once.
    #[inline]
    pub(in crate::core) fn read_shared<R>(&self, read: impl FnOnce(&M::Context) -> R) -> R {
        let (core, guard) = (&*self.core, ReentryGuard::<M::Threading>::enter());
        let read = || catch(|| read(&core.lock.read(|| guard.is_reading(core.id, 2))));
        let result = guard.reading(core.id, read);
        drop(guard);
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Runs `read` between two sends if the turn is to be had, and else on the context as it is.
    pub(in crate::core) fn read_between_sends<R>(
        &self,
        read: impl FnOnce(&M::Context, Timing) -> R,
    ) -> R {
        let (core, guard) = (&*self.core, ReentryGuard::enter());
        let Some(turn) = self.take_turn(&guard, true) else {
            let is_uncommitted: bool = core.lock.is_held_here() && core.is_uncommitted.get() != 0;
            let timing: Timing = if is_uncommitted { Timing::Uncommitted } else { Timing::Busy };
            return self.read_shared(|context| read(context, timing));
        };
        let result = catch(|| read(&turn.context, Timing::BetweenSends));
        _ = turn.leave(&guard, Ok(()));
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    pub(in crate::core) fn erase(&self) -> <M::Threading as Threading>::AnyPtr {
        M::Threading::erase(self.core.clone())
    }

    #[inline]
    pub(in crate::core) fn restore(erased: <M::Threading as Threading>::AnyPtr) -> Self {
        // An erased mediator is stored beside functions for its own type.
        Self { core: M::Threading::restore(erased).unwrap_or_else(|| unreachable!()) }
    }
}

impl<M: Definition> Turn<'_, M> {
    /// Drains what was posted earlier, which comes before the holder's own work.
    #[inline]
    pub(super) fn catch_up(&mut self) {
        if self.core.mail.get() != 0 {
            unlikely();
            self.drain();
            self.start_cascade();
        }
    }

    /// Drains the mailbox, gives up the turn, and returns `outcome` or passes on a panic.
    #[cfg_attr(not(any(debug_assertions, target_family = "wasm")), inline(always))]
    pub(super) fn leave(
        self,
        guard: &ReentryGuard<M::Threading>,
        outcome: Result<(), SendError>,
    ) -> Result<(), SendError> {
        if self.core.mail.get() != 0 || self.engine.failures.has_panic() {
            unlikely();
            // Only this copy has its address taken, so `self` can stay in registers.
            let Self { engine, context, handle, core } = self;
            return Self { engine, context, handle, core }.drain_and_leave(guard, outcome);
        }
        self.release(guard);
        outcome
    }

    #[inline(never)]
    fn drain_and_leave(
        mut self,
        guard: &ReentryGuard<M::Threading>,
        mut outcome: Result<(), SendError>,
    ) -> Result<(), SendError> {
        self.drain();
        let panic: Option<Panic> = self.engine.failures.take_panic();
        if panic.is_some() {
            // The panic takes the place of the result, so the error needs another way out.
            self.engine.failures.report_any(mem::replace(&mut outcome, Ok(())).err());
            // The next holder must not get a panic of that report.
            self.engine.failures.policy.panic = None;
        }
        self.release(guard);
        resume_panic(panic);
        outcome
    }

    #[inline]
    fn release(self, guard: &ReentryGuard<M::Threading>) {
        let handle: &Mediator<M> = self.handle;
        if self.unlock() {
            unlikely();
            handle.try_drain(guard, false);
        }
    }

    /// Returns whether there is mail. Another thread may post just as we leave, and find the turn
    /// still taken.
    #[inline]
    fn unlock(self) -> bool {
        let Self { engine, context, core, .. } = self;
        core.lock.unlock(engine, context);
        core.mail.get() != 0
    }
}
