//! One send that holds the turn, from top to bottom.
//!
//! ```text
//! gate, modifiers, middlewares, check, recorder, WRITE, committed, wrappers(listeners), watchers
//! ```

use std::mem::{self, ManuallyDrop};
use std::ops::ControlFlow;

use super::calls::{Calls, listener_failed};
use super::faults::Judge;
use super::tables::{Action, Route, stage};
use super::wrappers::{Delivered, Delivery, Report};
use super::{
    Definition, Engine, Exchange, KindOf, Modify, PartialOf, Pending, Role, Rules, Scope, Span,
};
use super::{Step, Tables, Tag, Turn, Written, unlikely};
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
    Option<&mut dyn Pending<<M as Definition>::Context, <M as Definition>::Threading>>,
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
        modifier: Option<&mut dyn Pending<M::Context, M::Threading>>,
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
        modifier: Option<&mut dyn Pending<M::Context, M::Threading>>,
        stages: u16,
    ) -> Result<(), SendError> {
        self.run(event, modifier, None, stages & stage::BASIC)
    }

    /// The optimiser leaves out the stages that it sees to be clear in `stages`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn run(
        &mut self,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M::Context, M::Threading>>,
        tag: Option<&Tag>,
        stages: u16,
    ) -> Result<(), SendError> {
        let sending = Sending { event: &event, tag, kind: event.kind().index(), stages };
        let span = self.open_span(&sending);
        // Nothing here unwinds, and with no drop to prepare for, these two can stay in registers.
        let (mut inverse, mut report) = (ManuallyDrop::new(None), ManuallyDrop::new(Report::new()));
        let mut written = Default::default();
        let outcome = self.commit(&sending, modifier, &span, &mut written, &mut inverse);
        if outcome.is_ok() {
            let is_watched = stages & stage::WATCHED != 0;
            if let (true, Some(inverse)) = (is_watched, &mut *inverse) {
                self.announce(&event, tag, &written, inverse, self.core.cause.get(), false);
            }
            report = ManuallyDrop::new(self.deliver(&sending, &written));
            if let (true, Some(inverse)) = (is_watched, ManuallyDrop::into_inner(inverse)) {
                self.tell_watchers(&sending, &written, inverse, u64::MAX, &mut report.failure);
            }
        }
        self.finish(event, tag, span, &written, outcome, ManuallyDrop::into_inner(report))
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
        let outcome = match decided {
            Ok(()) => self.write(event, &mut changes, exchange, written),
            Err(error) => Err(error),
        };
        self.engine.faults.report_waived(outcome.is_ok());
        // After the write, `changes` has the old values. Their `Drop` runs outside the write lock.
        if exchange.is_some() && outcome.is_ok() {
            *inverse = Some(changes);
        } else if let Err(panic) = attempt(|| M::Context::__clear_changes(&mut changes)) {
            self.engine.faults.cleanup_panicked(panic, event.name(), outcome.is_ok());
            self.engine.faults.discard(changes, || event.name(), outcome.is_ok());
        } else {
            mem::forget(changes);
        }
        if stages & stage::RECORDED != 0 && outcome.is_ok() {
            self.record_written(event);
        }
        outcome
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
            let (context, unwritten) = (self.core.vault.view(&self.key), Default::default());
            let scope = Scope::new(self.handle, &context, event, &unwritten, tag);
            let Engine { tables, faults, notes, .. } = &mut *self.engine;
            let (mut calls, route) = self.core.calls(tables, faults, event.kind().index());
            let gates = &mut route.list(Role::Gate).entries;
            let flow =
                calls.hear(gates, &scope, None, Some(notes), |_, error| ControlFlow::Break(error));
            faults.is_untidy |= !notes.holds.is_empty();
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
        let (context, unwritten) = (self.core.vault.view(&self.key), Default::default());
        let scope = Scope::new(self.handle, &context, event, &unwritten, tag);
        let Engine { tables, faults, .. } = &mut *self.engine;

        let modified = attempt(|| M::modify(&mut Rules::own(&scope, changes, faults, is_draft)));
        faults.judge(modified, event, Stage::Modifier)?;
        if let Some(modifier) = modifier {
            faults.judge(attempt(|| modifier.run(&context, changes)), event, Stage::Modifier)?;
        }

        M::intercept(&mut Rules::own(&scope, changes, faults, is_draft))?;
        if stages & stage::INTERCEPTED != 0 {
            let (mut calls, route) = self.core.calls(tables, faults, kind);
            let middlewares = &mut route.list(Role::Middleware).entries;
            let flow = calls.hear(middlewares, &scope, Some(changes), None, |faults, error| {
                let verdict = faults.middleware_stopped(error.at(event.name(), Stage::Middleware));
                verdict.map_or_else(ControlFlow::Break, ControlFlow::Continue)
            });
            flow.break_value().map_or(Ok(()), Err)?;
        }

        let check =
            || M::Context::check_changes(&context, changes).map_err(SendError::invalid_edit);
        faults.judge(attempt(check), event, Stage::Commit)?;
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
        let context = self.core.vault.view(&self.key);
        let outcome = self.core.record(&mut self.engine, event, Step::Written(&*context));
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
        let context = self.core.vault.view(&self.key);
        let scope = Scope::new(self.handle, &context, event, written, tag);
        let Engine { tables, faults, notes, .. } = &mut *self.engine;
        (notes.cause, notes.is_draft) = (cause, is_draft);
        let (mut calls, route) = self.core.calls(tables, faults, Tables::<M>::COMMITS);
        let (bits, mut failure) = (changed_bits::<M::Context>(&written.0), None);
        let mut show = |list: &mut super::list::List<M>| {
            calls.hear(&mut list.entries, &scope, Some(inverse), Some(notes), |faults, error| {
                go_on(listener_failed(faults, &scope, &mut failure, error))
            })
        };
        for (group, list) in &mut route.groups.lists {
            if bits & (1 << (*group - 1)) != 0 {
                _ = show(list);
            }
        }
        _ = show(route.list(Role::Committed));
        faults.report_any(failure);
    }

    #[inline(always)]
    pub(super) fn deliver(
        &mut self,
        sending: &Sending<'_, M>,
        written: &Written<M>,
    ) -> Report<M::Event> {
        let context = self.core.vault.view(&self.key);
        let scope = Scope::new(self.handle, &context, sending.event, written, sending.tag);
        let Engine { tables, faults, .. } = &mut *self.engine;
        let (mut calls, route) = self.core.calls(tables, faults, sending.kind);
        if sending.stages & (stage::WRAPPED | stage::GROUPED) != 0 {
            let mut report = Report::new();
            Delivery { calls, route, report: &mut report, next_around: 0 }.run(&scope);
            return report;
        }
        let mut failure = ManuallyDrop::new(None);
        _ = calls.tell(&mut route.list(Role::Listener).entries, &scope, &mut failure);
        Report { delivered: Delivered::AsGiven, failure: ManuallyDrop::into_inner(failure) }
    }

    /// Those with an id past `newest` came after the commit.
    #[inline(always)]
    pub(super) fn tell_watchers(
        &mut self,
        &Sending { event, tag, .. }: &Sending<'_, M>,
        written: &Written<M>,
        mut inverse: PartialOf<M>,
        newest: u64,
        failure: &mut Option<SendError>,
    ) {
        let Engine { tables, faults, notes, .. } = &mut *self.engine;
        if !notes.due.is_empty() {
            unlikely();
            let context = self.core.vault.view(&self.key);
            let scope = Scope::new(self.handle, &context, event, written, tag);
            let (mut calls, route) = self.core.calls(tables, faults, Tables::<M>::WATCHERS);
            for group in notes.due.drain(..) {
                let Some(list) = route.groups.find(group) else { continue };
                let count = list.entries.partition_point(|entry| entry.place.id <= newest);
                _ = calls.hear(
                    &mut list.entries[..count],
                    &scope,
                    Some(&mut inverse),
                    None,
                    |faults, error| go_on(listener_failed(faults, &scope, failure, error)),
                );
            }
        }
        faults.discard(inverse, || event.name(), true);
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
        Report { delivered, failure }: Report<M::Event>,
    ) -> Result<(), SendError> {
        if let Some(span) = span {
            span.end(changed, outcome.as_ref().err().or(failure.as_ref()));
        }
        let (Engine { tables, faults, .. }, kind) = (&mut *self.engine, event.kind());
        faults.report_any(failure);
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

/// Watchers run whatever the policy.
fn go_on(_: ControlFlow<()>) -> ControlFlow<()> {
    ControlFlow::Continue(())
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
        Tables { slots, routes, .. }: &'a mut Tables<M>,
        faults: &'a mut super::Faults<M::Threading>,
        route: usize,
    ) -> (Calls<'a, M>, &'a mut Route<M>) {
        (Calls { core: self, slots, faults, route }, &mut routes[route])
    }

    fn record(
        &self,
        engine: &mut Engine<M>,
        event: &M::Event,
        step: Step<'_, M>,
    ) -> Result<(), SendError> {
        let (mut calls, route) =
            self.calls(&mut engine.tables, &mut engine.faults, Tables::<M>::COMMITS);
        let flow = calls.each(
            &mut route.list(Role::Recorder).entries,
            |action| if let Action::Record(recorder) = action { Some(recorder) } else { None },
            |recorder| recorder.call(step).map_err(SendError::failed),
            |_, error| ControlFlow::Break(error.at(event.name(), Stage::Commit)),
        );
        flow.break_value().map_or(Ok(()), Err)
    }

    #[inline]
    pub(super) fn exchange(&self) -> Option<Exchange<M::Context>> {
        M::Context::__exchanger().or_else(|| self.exchange.get().copied())
    }
}
