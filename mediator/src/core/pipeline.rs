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
use super::turn::KeyOf;
use super::wrappers::{Delivered, Delivery};
use super::{Core, Definition, Engine, KindOf, Lent, Mediator, Modify, PartialOf, Role};
use super::{Rules, Scope, Span, Step, Tables, Tag, Turn, Written, unlikely};
use crate::model::context::{MediatorContext, Partial, changed_bits};
use crate::model::error::{SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::threading::{Vault, Word, attempt};

/// A send on its way through the stages, with the parts of the turn that those need.
pub(super) struct Sending<'a, M: Definition> {
    event: &'a M::Event,
    tag: Option<&'a Tag>,
    stages: u16,
    handle: &'a Mediator<M>,
    pub(super) calls: Calls<'a, M>,
    route: &'a mut Route<M>,
    commits: &'a mut Route<M>,
    watchers: &'a mut Route<M>,
    watched: u64,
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
impl<'t, M: Definition> Turn<'t, M> {
    /// Returns the send's own failure. Those after the commit have no caller, and are reported.
    #[inline]
    pub(super) fn send(
        &mut self,
        event: M::Event,
        modifier: Lent<'_, M>,
        tag: Option<&Tag>,
    ) -> Result<(), SendError> {
        let ruled = if modifier.is_some() || M::has_rules(&event) { stage::RULED } else { 0 };
        let stages = self.engine.tables.prepare(event.kind().index()) | ruled;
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
        let core = self.core;
        let (mut sending, key) = self.sending(&event, tag, stages);
        let span = sending.open_span();
        // Nothing here unwinds, and with no drop to prepare for, this can stay in registers.
        let (mut inverse, mut written) = (ManuallyDrop::new(None), Default::default());
        if let Err(error) = sending.commit(core, key, modifier, &span, &mut written, &mut inverse) {
            unlikely();
            return self.finish(event, tag, span, &written, Err(error), Delivered::Nothing);
        }
        let is_watched = stages & stage::WATCHED != 0;
        if let (true, Some(inverse)) = (is_watched, &mut *inverse) {
            sending.copy().announce(key, &written, inverse, core.cause.get(), None);
        } else if is_watched && sending.watched == u64::MAX {
            sending.copy().announce(key, &written, &mut Default::default(), core.cause.get(), None);
        }
        let delivered = ManuallyDrop::new(sending.deliver(key, &written));
        if let Some(inverse) = inverse.take_if(|_| is_watched) {
            sending.tell_watchers(key, &written, inverse, u64::MAX);
        }
        self.finish(event, tag, span, &written, Ok(()), ManuallyDrop::into_inner(delivered))
    }

    /// For a draft, which takes a send through the stages in its own order.
    pub(super) fn begin<'a>(
        &'a mut self,
        event: &'a M::Event,
        tag: Option<&'a Tag>,
    ) -> (Sending<'a, M>, &'a mut KeyOf<'t, M>) {
        let stages = self.engine.tables.prepare(event.kind().index());
        self.sending(event, tag, stages)
    }

    #[inline]
    fn sending<'a>(
        &'a mut self,
        event: &'a M::Event,
        tag: Option<&'a Tag>,
        stages: u16,
    ) -> (Sending<'a, M>, &'a mut KeyOf<'t, M>) {
        let Self { ref mut engine, ref mut key, handle, core } = *self;
        let Engine { tables: Tables { slots, routes, watched, .. }, faults, notes, .. } =
            &mut **engine;
        let [kinds @ .., commits, watchers] = &mut routes[..Tables::<M>::ROUTES] else {
            unreachable!()
        };
        let (route, watched) = (&mut kinds[event.kind().index()], *watched);
        let calls = Calls { core, slots, faults, notes, event };
        (Sending { event, tag, stages, handle, calls, route, commits, watchers, watched }, key)
    }
}

impl<M: Definition> Sending<'_, M> {
    /// A new value for a rare call to point to, so that this one can stay in registers.
    #[inline]
    fn copy(&mut self) -> Sending<'_, M> {
        let calls = self.calls.reborrow();
        Sending {
            calls,
            route: self.route,
            commits: self.commits,
            watchers: self.watchers,
            ..*self
        }
    }

    #[inline]
    pub(super) fn open_span(&self) -> OpenSpan<M> {
        if self.stages & stage::MONITORED == 0 {
            return None;
        }
        unlikely();
        self.calls.core.monitor.as_ref()?.begin(self.event)
    }

    /// Everything up to the write. It leaves the inverse if a hook wants it.
    #[inline(always)]
    fn commit<'t>(
        &mut self,
        core: &'t Core<M>,
        key: &mut KeyOf<'t, M>,
        modifier: Option<&mut (impl Modify<M::Context> + ?Sized)>,
        span: &OpenSpan<M>,
        written: &mut Written<M>,
        inverse: &mut Option<PartialOf<M>>,
    ) -> Result<(), SendError> {
        let stages = self.stages;
        if stages & stage::GATED != 0 || self.tag.is_some() {
            self.copy().pass_gates(key)?;
        }
        // Spares an event that nothing can change the cost of a large, empty partial.
        if stages & (stage::RULED | stage::INTERCEPTED | stage::RECORDED | stage::MONITORED) == 0 {
            return Ok(());
        }

        let (mut changes, mut is_watched) = (PartialOf::<M>::default(), false);
        let mut outcome = self.decide(key, modifier, span, &mut changes, false);
        if stages & (stage::RECORDED | stage::WATCHED) != 0 && outcome.is_ok() {
            if stages & stage::RECORDED != 0 {
                outcome = self.copy().record_alone(&changes);
            }
            let bits = changed_bits::<M::Context>(&M::Context::__changed_by(&changes));
            is_watched = bits & self.watched != 0;
            if self.watched == u64::MAX {
                self.calls.notes.is_writing = true;
                self.copy().announce(key, &Default::default(), &mut changes, 0, None);
                self.calls.notes.is_writing = false;
            }
        }
        if outcome.is_ok() {
            outcome = self.write(core, key, &mut changes, written);
        }
        if outcome.is_err() {
            unlikely();
            self.calls.faults.report_waived(false);
            self.clear(&mut changes, false);
            mem::forget(changes);
            return outcome;
        }
        self.calls.faults.report_waived(true);
        // `changes` now has the old values. Their `Drop` runs outside the write lock.
        if is_watched {
            *inverse = Some(changes);
        } else {
            self.clear(&mut changes, true);
            mem::forget(changes);
        }
        if stages & stage::RECORDED != 0 {
            self.copy().record_written(key);
        }
        Ok(())
    }

    /// Drops the values in `changes`, which then owns nothing. `written` says whether it committed.
    #[inline(always)]
    fn clear(&mut self, changes: &mut PartialOf<M>, written: bool) {
        if let Err(panic) = attempt(|| M::Context::__clear_changes(changes)) {
            self.calls.faults.cleanup_panicked(panic, self.event.name(), written);
            self.calls.faults.discard(mem::take(changes), || self.event.name(), written);
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn pass_gates(&mut self, context: &M::Context) -> Result<(), SendError> {
        let Self { event, tag, ref mut calls, .. } = *self;
        let refused = |error: SendError| error.unlocated().at(event.name(), Stage::Send);
        if self.stages & stage::GATED != 0 && !tag.is_some_and(|tag| tag.is_cleared) {
            let (unwritten, mut unchanged) = Default::default();
            let scope = Scope::new(self.handle, context, event, &unwritten, tag);
            let gates = &mut self.route.list(Role::Gate).entries;
            let flow = calls.hook(gates, &scope, &mut unchanged, |_, it| ControlFlow::Break(it));
            calls.faults.is_untidy |= !calls.notes.holds.is_empty();
            flow.break_value().map_or(Ok(()), Err).map_err(refused)?;
        }
        tag.and_then(|tag| Some(tag.gate?(tag))).unwrap_or(Ok(())).map_err(refused)
    }

    /// The modifiers, the middlewares and the check of nested edits.
    #[inline(always)]
    pub(super) fn decide(
        &mut self,
        context: &M::Context,
        modifier: Option<&mut (impl Modify<M::Context> + ?Sized)>,
        span: &OpenSpan<M>,
        changes: &mut PartialOf<M>,
        is_draft: bool,
    ) -> Result<(), SendError> {
        let Self { event, tag, handle, ref mut calls, .. } = *self;
        let (unwritten, faults) = (Default::default(), &mut *calls.faults);
        let scope = Scope::new(handle, context, event, &unwritten, tag);

        let modified = attempt(|| M::modify(&mut Rules::own(&scope, changes, faults, is_draft)));
        faults.judge(modified, event, Stage::Modifier)?;
        if let Some(modifier) = modifier {
            faults.judge(attempt(|| modifier.run(context, changes)), event, Stage::Modifier)?;
        }

        M::intercept(&mut Rules::own(&scope, changes, faults, is_draft))?;
        if self.stages & stage::INTERCEPTED != 0 {
            let middlewares = &mut self.route.list(Role::Middleware).entries;
            // A scope of its own, so that the first need not be built unless a function looks at it.
            let scope = Scope::new(handle, context, event, &unwritten, tag);
            let flow = calls.review(middlewares, &scope, changes, move |faults, error| {
                let verdict = faults.middleware_stopped(error.at(event.name(), Stage::Middleware));
                verdict.map_or_else(ControlFlow::Break, ControlFlow::Continue)
            });
            if let ControlFlow::Break(error) = flow {
                unlikely();
                return Err(error);
            }
        }

        let check = || M::Context::check_changes(context, changes).map_err(SendError::invalid_edit);
        calls.faults.judge(attempt(check), event, Stage::Commit)?;
        if let Some(span) = span {
            span.show_changes(changes);
        }
        Ok(())
    }

    /// Records a send that is part of no draft.
    fn record_alone(&mut self, changes: &PartialOf<M>) -> Result<(), SendError> {
        (self.record(Step::Record(self.event, changes)))
            .and_then(|()| self.record(Step::Commit))
            .inspect_err(|_| self.record_abort())
    }

    pub(super) fn record(&mut self, step: Step<'_, M>) -> Result<(), SendError> {
        self.calls.record(self.commits, step)
    }

    pub(super) fn record_abort(&mut self) {
        let aborted = self.record(Step::Abort);
        self.calls.faults.report_any(aborted.err());
    }

    #[cold]
    pub(super) fn record_written(&mut self, context: &M::Context) {
        let outcome = self.calls.record(self.commits, Step::Written(context));
        self.calls.faults.report_any(outcome.err().map(|error| error.written(true)));
    }

    /// The commit. It leaves the inverse in `changes`.
    #[inline(always)]
    pub(super) fn write<'t>(
        &mut self,
        core: &'t Core<M>,
        key: &mut KeyOf<'t, M>,
        changes: &mut PartialOf<M>,
        written: &mut Written<M>,
    ) -> Result<(), SendError> {
        let outcome = match attempt(|| (!Partial::is_empty(changes)).then(|| M::__mark(changes))) {
            Ok(Some(marks)) => core.vault.write(key, move |context| {
                written.1 = marks;
                attempt(move || {
                    written.0 = M::Context::__changed_by(changes);
                    context.__exchange(changes);
                })
            }),
            other => other.map(drop),
        };
        // Only a `Nested::exchange` that breaks its promise panics here, with some of it written.
        let outcome = self.calls.faults.judge(outcome.map(Ok), self.event, Stage::Commit);
        outcome.map_err(|error| error.written(true))
    }

    /// Shows the inverse to the `Committed` hooks: those of each written field, and then the rest.
    #[cold]
    pub(super) fn announce(
        &mut self,
        context: &M::Context,
        written: &Written<M>,
        inverse: &mut PartialOf<M>,
        cause: usize,
        first_kind: Option<usize>,
    ) {
        let Self { event, ref mut calls, .. } = *self;
        let scope = Scope::new(self.handle, context, event, written, self.tag);
        (calls.notes.cause, calls.notes.first_kind) = (cause, first_kind);
        let mut show = |List { entries, .. }: &mut List<M>| {
            calls.hook(entries, &scope, inverse, |faults, it| faults.watcher_failed(it, event))
        };
        let bits = changed_bits::<M::Context>(&written.0);
        for (group, list) in &mut self.commits.groups.lists {
            if bits & (1 << (*group - 1)) != 0 {
                _ = show(list);
            }
        }
        _ = show(self.commits.list(Role::Committed));
        calls.faults.report_failed();
    }

    #[inline(always)]
    pub(super) fn deliver(
        &mut self,
        context: &M::Context,
        written: &Written<M>,
    ) -> Delivered<M::Event> {
        let scope = Scope::new(self.handle, context, self.event, written, self.tag);
        if self.stages & (stage::WRAPPED | stage::GROUPED) != 0 {
            let (calls, mut delivered) = (self.calls.reborrow(), Delivered::Nothing);
            Delivery { calls, route: self.route, delivered: &mut delivered, next_around: 0 }
                .run(&scope);
            return delivered;
        }
        _ = self.calls.tell(&mut self.route.list(Role::Listener).entries, &scope);
        Delivered::AsGiven
    }

    /// Those with an id past `newest` came after the commit.
    #[inline(always)]
    pub(super) fn tell_watchers(
        &mut self,
        context: &M::Context,
        written: &Written<M>,
        mut inverse: PartialOf<M>,
        newest: u64,
    ) {
        let Self { event, ref mut calls, .. } = *self;
        if !calls.notes.due.is_empty() {
            unlikely();
            let scope = Scope::new(self.handle, context, event, written, self.tag);
            let mut due = mem::take(&mut calls.notes.due);
            for group in due.drain(..) {
                let Some(List { entries, .. }) = self.watchers.groups.find(group) else { continue };
                let count = entries.partition_point(|entry| entry.place.id <= newest);
                _ = calls.review(&mut entries[..count], &scope, &mut inverse, |faults, error| {
                    faults.watcher_failed(error, event)
                });
            }
            calls.notes.due = due;
        }
        calls.faults.discard(inverse, || event.name(), true);
    }
}

impl<M: Definition> Turn<'_, M> {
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

impl<M: Definition> Core<M> {
    /// Comes before a tag, or any stage but the basic ones. A program that has neither never calls
    /// this, and so has none of their code.
    pub(super) fn use_full_pipeline(&self) {
        self.full_pipeline.get_or_init(|| {
            |turn, event, modifier, tag, stages| turn.run(event, modifier, tag, stages)
        });
    }
}
