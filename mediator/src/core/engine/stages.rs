//! The stages of a send that holds the turn.
//!
//! ```text
//! admit ─ decide ─ record ─ write ─┬─ announce ─ deliver
//!                                  └ a transaction pauses its sends here
//! ```

use std::mem;
use std::ops::ControlFlow;
use std::sync::atomic::Ordering::SeqCst;

use super::calls::Calls;
use super::delivery::Delivered;
use super::tables::Route;
use crate::core::extension::callback::{Callback, RecorderStep, Write};
use crate::core::extension::envelope::{ActiveSend, Member, SendOptions};
use crate::core::extension::modifier::{Modify, QueueableModifier};
use crate::core::extension::observation::{Committed, Moment, Outcome, SendId};
use crate::core::extension::origin::{Surroundings, set_running_send};
use crate::core::extension::parts::{AMBIENTS, COLLEAGUES, GATES, WATCHERS};
use crate::core::types::{Core, Definition, PartialOf, Rules, Turn, Written};
use crate::model::context::{MediatorContext, Partial, changed_bits};
use crate::model::error::{ErrorKind, SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::model::meta::Meta;
use crate::threading::{ContextLock, Word, catch, unlikely};

/// [`Turn::send_plain`] is worth its bytes, except in a download.
pub(super) const HAS_QUICK_WAY: bool = !cfg!(target_family = "wasm");

/// A send with its changes, which the write turns into their inverse.
pub(crate) struct Staged<M: Definition> {
    pub(crate) send: ActiveSend<M::Event>,
    pub(crate) changes: PartialOf<M>,
    pub(super) written: Written<M>,
}

impl<M: Definition> Staged<M> {
    #[inline]
    pub(super) fn new(send: ActiveSend<M::Event>, changes: PartialOf<M>) -> Self {
        Self { send, changes, written: Default::default() }
    }
}

/// What a whole commit wrote, and the newest watcher that is to hear of it.
pub(super) type Watched<M> = (Written<M>, u64);

impl<M: Definition> Turn<'_, M> {
    /// Takes a send that is in no transaction through all the stages. An error means that it was
    /// not written; later failures have no caller, and are reported.
    #[inline(always)]
    pub(super) fn send(
        &mut self,
        event: M::Event,
        modifier: Option<&mut dyn QueueableModifier<M::Context, M::Threading>>,
        options: Option<&SendOptions>,
    ) -> Result<(), SendError> {
        if !AMBIENTS.is_used() || self.core.ambients.is_empty() {
            return self.run_stages(event, modifier, options);
        }
        self.run_stages_in_ambients(event, modifier, options)
    }

    #[inline(never)]
    fn run_stages_in_ambients(
        &mut self,
        event: M::Event,
        modifier: Option<&mut dyn QueueableModifier<M::Context, M::Threading>>,
        options: Option<&SendOptions>,
    ) -> Result<(), SendError> {
        Surroundings::capture(&self.core.ambients, false)
            .enter(|| self.run_stages(event, modifier, options))
    }

    #[inline(never)]
    fn run_stages(
        &mut self,
        event: M::Event,
        modifier: Option<&mut dyn QueueableModifier<M::Context, M::Threading>>,
        options: Option<&SendOptions>,
    ) -> Result<(), SendError> {
        let mut send = ActiveSend::new(event, options);
        let (mut changes, mut written) = (PartialOf::<M>::default(), Written::<M>::default());
        send.identity = self.identify();
        let earlier: Option<Option<SendId>> =
            send.identity.as_ref().map(|identity| set_running_send(Some(identity.id)));

        self.show(&send, Moment::Started, None);
        let outcome = self.admit(&mut send, false).and_then(|()| {
            self.calls().decide(&send.event, options, modifier, &mut changes, false)?;
            self.show(&send, Moment::Writing, Some(&mut changes));
            self.calls().record_alone(&send.event, &changes)?;
            self.write(&send.event, &mut changes, &mut written)
        });
        self.engine.failures.report_tolerated(outcome.is_ok());
        match &outcome {
            Ok(()) => {
                self.tell_recorder_written(&send.event);
                let watched = self.is_watched(&written).then_some((written, u64::MAX));
                self.announce(&send, &mut changes, watched.is_some());
                let delivered = self.deliver(&send, &mut changes, &written, watched);
                self.retire(send.event, options, delivered);
            }
            Err(error) => self.discard(Staged { send, changes, written }, Some(error)),
        }
        earlier.map(set_running_send);
        outcome
    }

    /// [`send`](Self::send), less the stages that `Routes::is_plain` rules out. Without `CHANGES`
    /// the event has no modifier or middleware, and is spared the cost of a large, empty partial.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn send_plain<const CHANGES: bool>(
        &mut self,
        event: M::Event,
        modifier: Option<&mut dyn QueueableModifier<M::Context, M::Threading>>,
    ) -> Result<(), SendError> {
        let (kind, mut written, mut inverse) = (event.kind(), Written::<M>::default(), None);
        if CHANGES {
            let mut changes = PartialOf::<M>::default();
            let outcome = (self.calls().decide(&event, None, modifier, &mut changes, false))
                .and_then(|()| self.write(&event, &mut changes, &mut written));
            self.engine.failures.report_tolerated(outcome.is_ok());
            if outcome.is_ok() && self.is_watched(&written) {
                unlikely();
                inverse = Some(changes);
            } else {
                self.clear(&event, &mut changes, outcome.is_ok());
                mem::forget(changes);
            }
            if outcome.is_err() {
                unlikely();
                self.engine.failures.clean_up(|| drop(event), || kind.name(), false);
                return outcome;
            }
        }
        let mut calls = self.calls();
        let scope = calls.scope(Some(&event), &written, None);
        _ = calls.tell(&calls.routes.by_kind[kind.index()].listeners.entries, &scope);
        if let Some(mut inverse) = inverse {
            self.calls().call_watchers(
                &written,
                Some(&event),
                None,
                &mut inverse,
                Write::Commit,
                u64::MAX,
            );
            self.engine.failures.clean_up(|| drop(inverse), || kind.name(), true);
        }
        self.engine.failures.report_delivery();
        self.retire(event, None, Delivered::AsGiven);
        Ok(())
    }

    /// Refuses a send before any of the user's code runs.
    #[inline]
    pub(super) fn admit(
        &mut self,
        send: &mut ActiveSend<M::Event>,
        is_rehearsal: bool,
    ) -> Result<(), SendError> {
        let ActiveSend { ref event, ref options, ref mut reservations, .. } = *send;
        self.core.permit(event, options.as_ref(), is_rehearsal)?;
        // The sender of a queued event has gone on, and could not send it again.
        let is_exempt: bool =
            self.engine.is_queued || options.as_ref().is_some_and(|it| it.is_admitted);
        if !GATES.is_used() || is_exempt {
            return Ok(());
        }
        let (mut calls, unwritten) = (self.calls(), Default::default());
        let scope = calls.scope(Some(event), &unwritten, options.as_ref());
        let flow = calls.each(
            &calls.routes.by_kind[event.kind().index()].gates.entries,
            Some(event),
            |callback| {
                if let Callback::Gate(gate) = callback {
                    reservations.extend(gate.call(&scope)?);
                }
                Ok(())
            },
            |_, error| ControlFlow::Break(error),
        );
        flow.break_value().map_or(Ok(()), |error| Err(error.at(event.name(), Stage::Send)))
    }

    /// Writes the changes, and leaves their inverse.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        event: &M::Event,
        changes: &mut PartialOf<M>,
        written: &mut Written<M>,
    ) -> Result<(), SendError> {
        let mark = |it: &mut PartialOf<M>| (M::Context::__changed_by(it), M::__mark(it));
        let outcome =
            catch(|| (!Partial::is_empty(changes)).then(|| mark(changes))).and_then(|marked| {
                let Some(marked) = marked else { return Ok(()) };
                *written = marked;
                self.core.lock.write(&mut self.context, |it| catch(|| it.__exchange(changes)))
            });
        // Only a `Nested` type that breaks its promise panics here, with some of it written.
        outcome.map_err(|panic| {
            self.engine.failures.policy.caught(panic).at(event.name(), Stage::Commit).written(true)
        })
    }

    /// Drops the values in `changes`, which then owns nothing. `written` says whether it committed.
    #[inline(always)]
    fn clear(&mut self, event: &M::Event, changes: &mut PartialOf<M>, written: bool) {
        let (failures, mut is_done) = (&mut self.engine.failures, false);
        let clear = || {
            M::Context::__clear_changes(changes);
            is_done = true;
        };
        failures.clean_up(clear, || event.name(), written);
        if !is_done {
            unlikely();
            failures.clean_up(|| drop(mem::take(changes)), || event.name(), written);
        }
    }

    /// Ends a send that is not written: it failed or, with no error, was rolled back.
    pub(super) fn discard(&mut self, mut staged: Staged<M>, error: Option<&SendError>) {
        self.clear(&staged.send.event, &mut staged.changes, false);
        self.end_unwritten(staged.send, error);
    }

    #[inline]
    pub(super) fn tell_recorder_written(&mut self, event: &M::Event) {
        let mut calls = self.calls();
        if calls.routes.has_recorder() {
            calls.notify_recorder(RecorderStep::Written(calls.context), event.name());
        }
    }

    /// Whether a watcher may want the inverse.
    #[inline]
    pub(super) fn is_watched(&self, written: &Written<M>) -> bool {
        let watched: u64 = self.engine.tables.routes.watched;
        WATCHERS.is_used() && watched != 0 && watched & changed_bits::<M::Context>(&written.0) != 0
    }

    /// Tells the inspectors that the send is written for good. The old values are then dropped,
    /// unless its commit is watched.
    #[inline(always)]
    pub(super) fn announce(
        &mut self,
        send: &ActiveSend<M::Event>,
        inverse: &mut PartialOf<M>,
        is_watched: bool,
    ) {
        let committed = Committed {
            may_take: !is_watched && self.engine.tables.routes.inspectors.live() == 1,
            cascade: self.core.cascade.get(),
            is_queued: self.engine.is_queued,
            backlog: self.engine.backlog,
        };
        self.show(send, Moment::Written(committed), Some(inverse));
        if !is_watched {
            self.clear(&send.event, inverse, true);
        }
    }

    /// The wrappers and listeners of one send, the watchers if it is the last of its commit, and
    /// its end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn deliver(
        &mut self,
        send: &ActiveSend<M::Event>,
        inverse: &mut PartialOf<M>,
        written: &Written<M>,
        watched: Option<Watched<M>>,
    ) -> Delivered<M::Event> {
        let (mut calls, event, options) = (self.calls(), &send.event, send.options.as_ref());
        let route: &Route = &calls.routes.by_kind[event.kind().index()];
        let scope = calls.scope(Some(event), written, options);
        let delivered = if options.is_some_and(|it| it.skips_listeners) {
            calls.call_watches(&scope);
            Delivered::Nothing
        } else {
            calls.deliver(route, &route.wrappers.entries, &scope)
        };
        if let Some((whole, newest)) = watched {
            self.calls().call_watchers(
                &whole,
                Some(event),
                options,
                inverse,
                Write::Commit,
                newest,
            );
            self.clear(event, inverse, true);
        }
        let failure: Option<SendError> = self.engine.failures.in_delivery.take();
        self.show(
            send,
            Moment::Ended { outcome: Outcome::Written, failure: failure.as_ref() },
            None,
        );
        self.engine.failures.report_any(failure);
        delivered
    }

    /// Keeps a delivered event for a replay, or drops it.
    #[inline(always)]
    pub(super) fn retire(
        &mut self,
        event: M::Event,
        options: Option<&SendOptions>,
        delivered: Delivered<M::Event>,
    ) {
        let (engine, kind) = (&mut *self.engine, event.kind());
        let replays = &mut engine.tables.replays;
        let unneeded = match delivered {
            Delivered::Nothing => (Some(event), None),
            Delivered::AsGiven => (None, replays.offer(event, options)),
            Delivered::Rewritten(rewritten) => (Some(event), replays.offer(rewritten, options)),
        };
        engine.failures.clean_up(|| drop(unneeded), || kind.name(), true);
    }
}

impl<M: Definition> Calls<'_, M> {
    /// The modifiers, the middlewares and the check of nested edits. `changes` starts empty.
    #[inline(always)]
    pub(super) fn decide(
        &mut self,
        event: &M::Event,
        options: Option<&SendOptions>,
        modifier: Option<&mut (impl Modify<M::Context> + ?Sized)>,
        changes: &mut PartialOf<M>,
        in_transaction: bool,
    ) -> Result<(), SendError> {
        let (context, unwritten, name) = (self.context, Default::default(), || event.name());
        let scope = self.scope(Some(event), &unwritten, options);
        let policy = &mut self.failures.policy;

        let modified = catch(|| {
            M::modify(&mut Rules::new(&scope, changes, &name, policy, in_transaction))?;
            modifier.map_or(Ok(()), |modifier| modifier.run(context, changes))
        });
        policy.flatten(modified).map_err(|error| error.at(event.name(), Stage::Modifier))?;

        M::intercept(&mut Rules::new(&scope, changes, &name, policy, in_transaction))?;
        let scope = self.scope(Some(event), &unwritten, options);
        let flow = self.each(
            &self.routes.by_kind[event.kind().index()].middlewares.entries,
            Some(event),
            |callback| match callback {
                Callback::Middleware(middleware) => middleware.call((&scope, changes)),
                _ => Ok(()),
            },
            |failures, error| {
                let error: SendError = error.at(event.name(), Stage::Middleware);
                let verdict = failures.policy.middleware_stopped(error);
                verdict.map_or_else(ControlFlow::Break, ControlFlow::Continue)
            },
        );
        flow.break_value().map_or(Ok(()), Err)?;
        self.check(event, changes)
    }

    /// Whether every nested edit is possible.
    #[inline(always)]
    pub(super) fn check(
        &mut self,
        event: &M::Event,
        changes: &mut PartialOf<M>,
    ) -> Result<(), SendError> {
        let checked =
            catch(|| self.context.check_changes(changes).map_err(SendError::invalid_edit));
        self.failures.policy.flatten(checked).map_err(|it| it.at(event.name(), Stage::Commit))
    }

    /// Has the recorder keep a send that is in no transaction.
    #[inline]
    fn record_alone(&mut self, event: &M::Event, changes: &PartialOf<M>) -> Result<(), SendError> {
        if !self.routes.has_recorder() {
            return Ok(());
        }
        (self.record(RecorderStep::Record(event, changes), event.name()))
            .and_then(|()| self.record(RecorderStep::Commit, event.name()))
            .inspect_err(|_| self.notify_recorder(RecorderStep::Abort, event.name()))
    }
}

impl<M: Definition> Core<M> {
    /// The refusals that need no turn, so that a callback learns of them before its send is queued.
    #[inline]
    pub(super) fn permit(
        &self,
        event: &M::Event,
        options: Option<&SendOptions>,
        is_rehearsal: bool,
    ) -> Result<(), SendError> {
        let is_admitted: bool = options.is_some_and(|options| options.is_admitted);
        let recipient: Option<&Member> =
            options.filter(|_| COLLEAGUES.is_used()).and_then(|options| options.to.as_deref());
        let error: SendError = if Meta::is_current_too_large() {
            let text = "its `Meta` has more than {} bytes";
            SendError::counted(ErrorKind::MetaTooLarge, text, Meta::MAX_BYTES as u64)
        } else if self.is_replica && !is_rehearsal && !is_admitted {
            let text = "this mediator is a replica; use `send_async`, or an outbox for what follows from an event";
            SendError::stated(ErrorKind::NeedsAsync, text)
        } else if self.is_checked.get(event.kind().index()) == Some(&true) && !is_admitted {
            SendError::stated(ErrorKind::NeedsAsync, "it has an async check; use `send_async`")
        } else if let Some(gone) = recipient.filter(|recipient| recipient.has_left.load(SeqCst)) {
            Member::unknown(&gone.name)
        } else {
            return Ok(());
        };
        Err(error.at(event.name(), Stage::Send))
    }
}
