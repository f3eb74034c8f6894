//! One send that holds the turn, from top to bottom.
//!
//! ```text
//! gate, modifiers, middlewares, check, recorder, WRITE, committed, wrappers(listeners), watchers
//! ```

use std::mem::{self, ManuallyDrop};
use std::ops::ControlFlow;

use super::calls::Calls;
use super::faults::Judge;
use super::list::List;
use super::tables::{Route, stage};
use super::wrappers::{Delivered, Delivery};
use super::{Action, Definition, Engine, Exchange, KindOf, Lent, Modify, PartialOf, Role, Rules};
use super::{Scope, Span, Step, Tables, Tag, Turn, Written, unlikely};
use crate::model::context::{MediatorContext, Partial, changed_bits};
use crate::model::error::{SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::threading::{Vault, Word, attempt};

/// A send on its way through the stages.
pub(super) struct Sending<'a, M: Definition> {
    pub(super) event: &'a M::Event,
    pub(super) tag: Option<&'a Tag>,
    pub(super) kind: usize,
    pub(super) stages: u16,
}

pub(super) type Pipeline<M> = fn(
    &mut Turn<'_, M>,
    <M as Definition>::Event,
    Lent<'_, M>,
    Option<&Tag>,
    u16,
) -> Result<(), SendError>;

pub(super) type OpenSpan<M> = Option<Box<dyn Span<M>>>;

// A send is one function, whose state stays in registers. Each `inline(always)` is needed by
// a benchmark row.
impl<M: Definition> Turn<'_, M> {
    /// Returns the send's own failure. Those after the commit have no caller, and are reported.
    #[inline]
    pub(super) fn send(
        &mut self,
        event: M::Event,
        modifier: Lent<'_, M>,
        tag: Option<&Tag>,
    ) -> Result<(), SendError> {
        let ruled = if modifier.is_some() || M::has_rules(&event) { stage::RULED } else { 0 };
        let stages = self.begin(&event, tag).stages | ruled;
        match self.core.full_pipeline.get() {
            Some(run) => run(self, event, modifier, tag, stages),
            None => self.run_basic(event, modifier, stages),
        }
    }

    #[inline(never)]
    fn run_basic(
        &mut self,
        event: M::Event,
        modifier: Lent<'_, M>,
        stages: u16,
    ) -> Result<(), SendError> {
        self.run(event, modifier, None, stages & stage::BASIC)
    }

    /// The optimiser leaves out the stages that it sees to be clear in `stages`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn run(
        &mut self,
        event: M::Event,
        modifier: Lent<'_, M>,
        tag: Option<&Tag>,
        stages: u16,
    ) -> Result<(), SendError> {
        let sending = Sending { event: &event, tag, kind: event.kind().index(), stages };
        let span = self.open_span(&sending);
        // Nothing here unwinds, and with no drop to prepare for, this can stay in registers.
        let (mut inverse, mut written) = (ManuallyDrop::new(None), Default::default());
        if let Err(error) = self.commit(&sending, modifier, &span, &mut written, &mut inverse) {
            unlikely();
            return self.finish(event, tag, span, &written, Err(error), Delivered::Nothing);
        }
        let is_watched = stages & stage::WATCHED != 0;
        if let (true, Some(inverse)) = (is_watched, &mut *inverse) {
            self.announce(&event, tag, &written, inverse, self.core.cause.get(), false);
        }
        let delivered = ManuallyDrop::new(self.deliver(&sending, &written));
        if let (true, Some(inverse)) = (is_watched, ManuallyDrop::into_inner(inverse)) {
            self.tell_watchers(&sending, &written, inverse, u64::MAX);
        }
        self.finish(event, tag, span, &written, Ok(()), ManuallyDrop::into_inner(delivered))
    }

    #[inline]
    pub(super) fn begin<'e>(
        &mut self,
        event: &'e M::Event,
        tag: Option<&'e Tag>,
    ) -> Sending<'e, M> {
        let kind = event.kind().index();
        let stages = self.engine.tables.stages_of(kind);
        if stages & stage::UNSORTED != 0 {
            self.engine.tables.sort(kind);
        }
        Sending { event, tag, kind, stages }
    }

    #[inline]
    pub(super) fn open_span(&self, sending: &Sending<'_, M>) -> OpenSpan<M> {
        if sending.stages & stage::MONITORED == 0 {
            return None;
        }
        unlikely();
        self.core.monitor.as_ref()?.begin(sending.event)
    }

    /// Everything up to the write. It leaves the inverse if a hook wants it.
    #[inline(always)]
    fn commit(
        &mut self,
        sending: &Sending<'_, M>,
        modifier: Option<&mut (impl Modify<M::Context> + ?Sized)>,
        span: &OpenSpan<M>,
        written: &mut Written<M>,
        inverse: &mut Option<PartialOf<M>>,
    ) -> Result<(), SendError> {
        let Sending { event, stages, .. } = *sending;
        self.gate(sending)?;
        // Spares an event that nothing can change the cost of a large, empty partial.
        if stages & (stage::RULED | stage::INTERCEPTED | stage::RECORDED | stage::MONITORED) == 0 {
            return Ok(());
        }

        let (mut changes, mut exchange) = (PartialOf::<M>::default(), None);
        let mut decided = self.decide(sending, modifier, span, &mut changes, false);
        if stages & (stage::RECORDED | stage::WATCHED) != 0 && decided.is_ok() {
            unlikely();
            if stages & stage::RECORDED != 0 {
                decided = self.record_alone(event, &changes);
            }
            exchange = self.exchange_if_watched(&changes);
        }
        if decided.is_ok() {
            decided = self.write(event, &mut changes, exchange, written);
        }
        if decided.is_err() {
            unlikely();
            self.engine.faults.report_waived(false);
            self.engine.faults.discard(changes, || event.name(), false);
            return decided;
        }
        self.engine.faults.report_waived(true);
        // `changes` now has the old values. Their `Drop` runs outside the write lock.
        if exchange.is_some() {
            *inverse = Some(changes);
        } else if let Err(panic) = attempt(|| M::Context::__clear_changes(&mut changes)) {
            self.engine.faults.cleanup_panicked(panic, event.name(), true);
            self.engine.faults.discard(changes, || event.name(), true);
        } else {
            mem::forget(changes);
        }
        if stages & stage::RECORDED != 0 {
            self.record_written(event);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn gate(&mut self, sending: &Sending<'_, M>) -> Result<(), SendError> {
        match sending.stages & stage::GATED != 0 || sending.tag.is_some() {
            true => self.pass_gates(sending.event, sending.tag),
            false => Ok(()),
        }
    }

    #[cold]
    #[inline(never)]
    fn pass_gates(&mut self, event: &M::Event, tag: Option<&Tag>) -> Result<(), SendError> {
        let refused = |error: SendError| error.unlocated().at(event.name(), Stage::Send);
        if !tag.is_some_and(|tag| tag.is_cleared) {
            let (unwritten, mut unchanged) = Default::default();
            let scope = Scope::new(self.handle, &self.key, event, &unwritten, tag);
            let (mut calls, route) = self.core.calls(&mut self.engine, event.kind().index());
            let gates = &mut route.list(Role::Gate).entries;
            let flow =
                calls.hook(gates, &scope, &mut unchanged, |_, error| ControlFlow::Break(error));
            calls.faults.is_untidy |= !calls.notes.holds.is_empty();
            flow.break_value().map_or(Ok(()), Err).map_err(refused)?;
        }
        tag.and_then(|tag| Some(tag.gate?(tag))).unwrap_or(Ok(())).map_err(refused)
    }

    /// The modifiers, the middlewares and the check of nested edits.
    #[inline(always)]
    pub(super) fn decide(
        &mut self,
        sending: &Sending<'_, M>,
        modifier: Option<&mut (impl Modify<M::Context> + ?Sized)>,
        span: &OpenSpan<M>,
        changes: &mut PartialOf<M>,
        is_draft: bool,
    ) -> Result<(), SendError> {
        let Sending { event, tag, kind, stages } = *sending;
        let (context, unwritten, faults) =
            (&*self.key, Default::default(), &mut self.engine.faults);
        // One for each stage, so that a stage which looks at none has none to build.
        let scope = || Scope::new(self.handle, context, event, &unwritten, tag);

        let modified = attempt(|| M::modify(&mut Rules::own(&scope(), changes, faults, is_draft)));
        faults.judge(modified, event, Stage::Modifier)?;
        if let Some(modifier) = modifier {
            faults.judge(attempt(|| modifier.run(context, changes)), event, Stage::Modifier)?;
        }

        M::intercept(&mut Rules::own(&scope(), changes, faults, is_draft))?;
        if stages & stage::INTERCEPTED != 0 {
            let (mut calls, route) = self.core.calls(&mut self.engine, kind);
            let middlewares = &mut route.list(Role::Middleware).entries;
            let flow = calls.review(middlewares, &scope(), changes, |faults, error| {
                let verdict = faults.middleware_stopped(error.at(event.name(), Stage::Middleware));
                verdict.map_or_else(ControlFlow::Break, ControlFlow::Continue)
            });
            flow.break_value().map_or(Ok(()), Err)?;
        }

        let check = || M::Context::check_changes(context, changes).map_err(SendError::invalid_edit);
        self.engine.faults.judge(attempt(check), event, Stage::Commit)?;
        if let Some(span) = span {
            span.show_changes(changes);
        }
        Ok(())
    }

    /// Records a send that is part of no draft.
    fn record_alone(&mut self, event: &M::Event, changes: &PartialOf<M>) -> Result<(), SendError> {
        (self.record(event, Step::Record(event, changes)))
            .and_then(|()| self.record(event, Step::Commit))
            .inspect_err(|_| self.record_abort(event))
    }

    pub(super) fn record_abort(&mut self, event: &M::Event) {
        let aborted = self.record(event, Step::Abort);
        self.engine.faults.report_any(aborted.err());
    }

    #[cold]
    pub(super) fn record_written(&mut self, event: &M::Event) {
        let outcome = self.core.record(&mut self.engine, event, Step::Written(&*self.key));
        self.engine.faults.report_any(outcome.err().map(|error| error.written(true)));
    }

    pub(super) fn record(&mut self, event: &M::Event, step: Step<'_, M>) -> Result<(), SendError> {
        self.core.record(&mut self.engine, event, step)
    }

    fn exchange_if_watched(&self, changes: &PartialOf<M>) -> Option<Exchange<M::Context>> {
        let bits = changed_bits::<M::Context>(&M::Context::__changed_by(changes));
        self.core.exchange().filter(|_| bits & self.engine.tables.watched != 0)
    }

    /// The commit. With `exchange`, it leaves the inverse in `changes`.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        event: &M::Event,
        changes: &mut PartialOf<M>,
        exchange: Option<Exchange<M::Context>>,
        written: &mut Written<M>,
    ) -> Result<(), SendError> {
        let outcome = match attempt(|| (!Partial::is_empty(changes)).then(|| M::__mark(changes))) {
            Ok(Some(marks)) => self.core.vault.write(&mut self.key, move |context| {
                written.1 = marks;
                attempt(move || match exchange {
                    None => M::Context::swap_changes(context, changes, &mut written.0),
                    Some(exchange) => {
                        written.0 = M::Context::__changed_by(changes);
                        exchange(context, changes);
                    }
                })
            }),
            other => other.map(drop),
        };
        // Only a `Nested::apply` that breaks its promise panics here, with some of it written.
        self.engine
            .faults
            .judge(outcome.map(Ok), event, Stage::Commit)
            .map_err(|error| error.written(true))
    }

    /// Shows the inverse to the `Committed` hooks: those of each written field, and then the rest.
    #[cold]
    pub(super) fn announce(
        &mut self,
        event: &M::Event,
        tag: Option<&Tag>,
        written: &Written<M>,
        inverse: &mut PartialOf<M>,
        cause: usize,
        is_draft: bool,
    ) {
        let scope = Scope::new(self.handle, &self.key, event, written, tag);
        let (mut calls, route) = self.core.calls(&mut self.engine, Tables::<M>::COMMITS);
        (calls.notes.cause, calls.notes.is_draft) = (cause, is_draft);
        let mut show = |list: &mut List<M>| {
            let entries = &mut list.entries;
            calls
                .hook(entries, &scope, inverse, |faults, error| faults.watcher_failed(error, event))
        };
        let bits = changed_bits::<M::Context>(&written.0);
        for (group, list) in &mut route.groups.lists {
            if bits & (1 << (*group - 1)) != 0 {
                _ = show(list);
            }
        }
        _ = show(route.list(Role::Committed));
        calls.faults.report_failed();
    }

    #[inline(always)]
    pub(super) fn deliver(
        &mut self,
        sending: &Sending<'_, M>,
        written: &Written<M>,
    ) -> Delivered<M::Event> {
        let scope = Scope::new(self.handle, &self.key, sending.event, written, sending.tag);
        let (mut calls, route) = self.core.calls(&mut self.engine, sending.kind);
        if sending.stages & (stage::WRAPPED | stage::GROUPED) != 0 {
            let mut delivered = Delivered::Nothing;
            Delivery { calls, route, delivered: &mut delivered, next_around: 0 }.run(&scope);
            return delivered;
        }
        _ = calls.tell(&mut route.list(Role::Listener).entries, &scope);
        Delivered::AsGiven
    }

    /// Those with an id past `newest` came after the commit.
    #[inline(always)]
    pub(super) fn tell_watchers(
        &mut self,
        &Sending { event, tag, .. }: &Sending<'_, M>,
        written: &Written<M>,
        mut inverse: PartialOf<M>,
        newest: u64,
    ) {
        if !self.engine.notes.due.is_empty() {
            unlikely();
            let scope = Scope::new(self.handle, &self.key, event, written, tag);
            let (mut calls, route) = self.core.calls(&mut self.engine, Tables::<M>::WATCHERS);
            let mut due = mem::take(&mut calls.notes.due);
            for group in due.drain(..) {
                let Some(list) = route.groups.find(group) else { continue };
                let count = list.entries.partition_point(|entry| entry.place.id <= newest);
                _ = calls.review(
                    &mut list.entries[..count],
                    &scope,
                    &mut inverse,
                    |faults, error| faults.watcher_failed(error, event),
                );
            }
            calls.notes.due = due;
        }
        self.engine.faults.discard(inverse, || event.name(), true);
    }

    /// Reports what failed after the commit, and keeps the event for a replay or drops it.
    #[inline]
    pub(super) fn finish(
        &mut self,
        event: M::Event,
        tag: Option<&Tag>,
        span: OpenSpan<M>,
        (changed, _): &Written<M>,
        outcome: Result<(), SendError>,
        delivered: Delivered<M::Event>,
    ) -> Result<(), SendError> {
        let (Engine { tables, faults, .. }, kind) = (&mut *self.engine, event.kind());
        if let Some(span) = span {
            span.end(changed, outcome.as_ref().err().or(faults.failed.as_ref()));
        }
        faults.report_failed();
        let keeps = KindOf::<M>::HAS_REPLAY && KindOf::<M>::TABLE[kind.index()].replay;
        let leftovers = match delivered {
            Delivered::AsGiven if keeps => (None, tables.store(event, tag)),
            Delivered::Rewritten(rewritten) if keeps => (Some(event), tables.store(rewritten, tag)),
            Delivered::Rewritten(rewritten) => (Some(event), Some(rewritten)),
            Delivered::Nothing | Delivered::AsGiven => (Some(event), None),
        };
        faults.discard(leftovers, || kind.name(), outcome.is_ok());
        outcome
    }
}

impl<M: Definition> super::Core<M> {
    /// Comes before a tag, or any stage but the basic ones. A program that has neither never calls
    /// this, and so has none of their code.
    pub(super) fn use_full_pipeline(&self) {
        self.full_pipeline.get_or_init(|| {
            |turn, event, modifier, tag, stages| turn.run(event, modifier, tag, stages)
        });
    }

    #[inline]
    fn calls<'a>(
        &'a self,
        engine: &'a mut Engine<M>,
        route: usize,
    ) -> (Calls<'a, M>, &'a mut Route<M>) {
        let Engine { tables: Tables { slots, routes, .. }, faults, notes, .. } = engine;
        (
            Calls { core: self, slots, faults, notes, route },
            &mut routes[..Tables::<M>::ROUTES][route],
        )
    }

    fn record(
        &self,
        engine: &mut Engine<M>,
        event: &M::Event,
        step: Step<'_, M>,
    ) -> Result<(), SendError> {
        let (mut calls, route) = self.calls(engine, Tables::<M>::COMMITS);
        let flow = calls.each(
            &mut route.list(Role::Recorder).entries,
            |action| if let Action::Record(recorder) = action { Some(recorder) } else { None },
            |recorder, _| recorder.call(step).map_err(SendError::failed),
            |_, error| ControlFlow::Break(error.at(event.name(), Stage::Commit)),
        );
        flow.break_value().map_or(Ok(()), Err)
    }

    #[inline]
    pub(super) fn exchange(&self) -> Option<Exchange<M::Context>> {
        M::Context::__exchanger().or_else(|| self.exchange.get().copied())
    }
}
