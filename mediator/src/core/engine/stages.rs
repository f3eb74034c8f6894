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
use crate::core::extension::modifier::Modify;
use crate::core::extension::observation::{Moment, Outcome};
use crate::core::extension::origin::Surroundings;
use crate::core::types::{Core, Definition, PartialOf, Rules, Turn, Written};
use crate::model::context::{MediatorContext, Partial, changed_bits};
use crate::model::error::{ErrorKind, SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::model::meta::Meta;
use crate::threading::{ContextLock, catch, unlikely};

/// The quick way is worth its bytes, except in a download.
const HAS_QUICK_WAY: bool = !cfg!(target_family = "wasm");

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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn send(
        &mut self,
        event: M::Event,
        modifier: Option<&mut (impl Modify<M::Context> + ?Sized)>,
        options: Option<&SendOptions>,
    ) -> Result<(), SendError> {
        let is_plain: bool = self.engine.tables.routes.is_plain(event.kind().index());
        if HAS_QUICK_WAY && is_plain && options.is_none() && !Meta::is_current_too_large() {
            return self.send_plain(event, modifier);
        }
        self.send_in_full(ActiveSend::new(event, options), modifier)
    }

    #[inline(never)]
    fn send_in_full(
        &mut self,
        mut send: ActiveSend<M::Event>,
        modifier: Option<&mut (impl Modify<M::Context> + ?Sized)>,
    ) -> Result<(), SendError> {
        let mut surroundings: Option<Surroundings> = None;
        if self.is_observed() {
            let (identity, own) = self.identify();
            (send.identity, surroundings) = (identity, Some(own));
        }
        let mut staged = Staged::<M>::new(send, Default::default());
        Surroundings::enter_any(&mut surroundings, || {
            let Staged { send, changes, written } = &mut staged;
            self.show(send, Moment::Started, None);
            let outcome = self.admit(send, false).and_then(|()| {
                self.calls().decide(
                    &send.event,
                    send.options.as_ref(),
                    modifier,
                    changes,
                    false,
                )?;
                self.show(send, Moment::Writing, Some(changes));
                self.calls().record_alone(&send.event, changes)?;
                self.write(&send.event, changes, written)
            });
            self.engine.failures.report_tolerated(outcome.is_ok());
            match &outcome {
                Ok(()) => {
                    self.tell_recorder_written(&staged.send.event);
                    let watched = self.announce(std::slice::from_mut(&mut staged));
                    self.deliver(staged, watched);
                }
                Err(error) => self.discard(staged, Some(error)),
            }
            outcome
        })
    }

    /// [`send_in_full`](Self::send_in_full), less all that `Routes::is_plain` rules out.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn send_plain(
        &mut self,
        event: M::Event,
        modifier: Option<&mut (impl Modify<M::Context> + ?Sized)>,
    ) -> Result<(), SendError> {
        let (kind, mut written) = (event.kind(), Written::<M>::default());
        let route: &Route = &self.engine.tables.routes.by_kind[kind.index()];
        // Spares an event that nothing can change the cost of a large, empty partial.
        if modifier.is_some() || M::has_rules(&event) || !route.middlewares.is_empty() {
            let mut changes = PartialOf::<M>::default();
            let outcome = (self.calls().decide(&event, None, modifier, &mut changes, false))
                .and_then(|()| self.write(&event, &mut changes, &mut written));
            self.engine.failures.report_tolerated(outcome.is_ok());
            self.clear(&event, &mut changes, outcome.is_ok());
            mem::forget(changes);
            if outcome.is_err() {
                unlikely();
                self.engine.failures.clean_up(|| drop(event), || kind.name(), false);
                return outcome;
            }
        }
        let mut calls = self.calls();
        let scope = calls.scope(Some(&event), &written, None);
        _ = calls.tell(&calls.routes.by_kind[kind.index()].listeners.entries, &scope);
        let engine = &mut *self.engine;
        engine.failures.report_delivery();
        let unneeded: Option<M::Event> = engine.tables.replays.offer(event, None);
        engine.failures.clean_up(|| drop(unneeded), || kind.name(), true);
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
        if self.engine.is_queued || options.as_ref().is_some_and(|options| options.is_admitted) {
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
        if !calls.routes.recorder.is_empty() {
            calls.notify_recorder(RecorderStep::Written(calls.context), event.name());
        }
    }

    /// Tells the inspectors that these sends are one commit, for good. If a
    /// watcher may want it, the last send is left with the inverse of the whole.
    pub(super) fn announce(&mut self, sends: &mut [Staged<M>]) -> Option<Watched<M>> {
        let routes = &self.engine.tables.routes;
        let bits = |staged: &Staged<M>| changed_bits::<M::Context>(&staged.written.0);
        let is_watched: bool = sends.iter().any(|staged| bits(staged) & routes.watched != 0);
        let (newest, may_take) = (routes.newest, !is_watched && routes.inspectors.live() == 1);
        for Staged { send, changes, .. } in &mut *sends {
            let mut surroundings: Option<Surroundings> = send.surroundings.take();
            Surroundings::enter_any(&mut surroundings, || {
                self.show(send, Moment::Written { may_take }, Some(changes));
                if !is_watched {
                    self.clear(&send.event, changes, true);
                }
            });
            send.surroundings = surroundings;
        }
        let (last, earlier) = sends.split_last_mut().filter(|_| is_watched)?;
        if earlier.is_empty() {
            return Some((last.written, newest));
        }
        let mut whole = Written::<M>::default();
        // Merging drops the values in between.
        let merge = || {
            earlier.iter_mut().rev().for_each(|it| last.changes.merge(mem::take(&mut it.changes)));
            whole = (M::Context::__changed_by(&last.changes), M::__mark(&mut last.changes));
        };
        self.engine.failures.clean_up(merge, || last.send.event.name(), true);
        Some((whole, newest))
    }

    /// The wrappers and listeners of one send, the watchers if it is the last of its commit, and
    /// its end.
    pub(super) fn deliver(&mut self, staged: Staged<M>, watched: Option<Watched<M>>) {
        let Staged { mut send, mut changes, written } = staged;
        Surroundings::enter_any(&mut send.surroundings.take(), || {
            let (mut calls, kind) = (self.calls(), send.event.kind());
            let route: &Route = &calls.routes.by_kind[kind.index()];
            let scope = calls.scope(Some(&send.event), &written, send.options.as_ref());
            let delivered = calls.deliver(route, &route.wrappers.entries, &scope);
            if let Some((whole, newest)) = &watched {
                let scope = calls.scope(Some(&send.event), whole, send.options.as_ref());
                calls.call_watchers(&scope, &mut changes, Write::Commit, *newest);
            }
            self.clear(&send.event, &mut changes, true);

            let failure: Option<SendError> = self.engine.failures.in_delivery.take();
            let ended = Moment::Ended { outcome: Outcome::Written, failure: failure.as_ref() };
            self.show(&send, ended, None);
            let engine = &mut *self.engine;
            engine.failures.report_any(failure);
            let (replays, options) = (&mut engine.tables.replays, send.options.as_ref());
            let unneeded = match delivered {
                Delivered::Nothing => (Some(send.event), None),
                Delivered::AsGiven => (None, replays.offer(send.event, options)),
                Delivered::Rewritten(event) => (Some(send.event), replays.offer(event, options)),
            };
            engine.failures.clean_up(|| drop(unneeded), || kind.name(), true);
        });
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
        if self.routes.recorder.is_empty() {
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
        let recipient: Option<&Member> = options.and_then(|options| options.to.as_deref());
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
