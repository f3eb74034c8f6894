//! Replacing the context, and telling the watchers of what is no send.

use std::mem;

use crate::core::extension::callback::{RecorderStep, Write};
use crate::core::extension::observation::{Moment, Outcome};
use crate::core::types::{Definition, PartialOf, Turn, Written};
use crate::model::context::MediatorContext;
use crate::model::error::{SendError, Stage};
use crate::threading::ContextLock;

/// A new value for a context, or for a namespace's part of it.
pub trait Load<C: MediatorContext> {
    /// Trades it for the one in `context`. A second call takes that back.
    fn swap(&mut self, context: &mut C);

    /// Gives up the value that it has now, as the changes that would write it. Returns whether
    /// the type allows that.
    fn take_changes(&mut self, changes: &mut C::Partial) -> bool;
}

pub(crate) struct Replacement<C>(pub(crate) Option<C>);

impl<C: MediatorContext> Load<C> for Replacement<C> {
    fn swap(&mut self, context: &mut C) {
        if let Some(other) = &mut self.0 {
            C::swap_unstored(context, other);
            mem::swap(context, other);
        }
    }

    fn take_changes(&mut self, changes: &mut C::Partial) -> bool {
        let Some(whole) = self.0.take().and_then(C::__into_changes) else { return false };
        *changes = whole;
        // The context has kept these, so they have not changed.
        C::__unset_unstored(changes);
        true
    }
}

impl<M: Definition> Turn<'_, M> {
    /// With `is_remote`, it is decided already, and the recorder is not asked.
    pub(crate) fn load(
        &mut self,
        load: &mut dyn Load<M::Context>,
        is_remote: bool,
    ) -> Result<(), SendError> {
        let mut identity = self.identify();
        let mut surroundings = self.surroundings_of(identity.as_ref());
        identity.iter_mut().for_each(|identity| identity.is_remote = is_remote);
        let show = |turn: &mut Self, moment: Moment<'_>| {
            identity.iter().for_each(|it| turn.call_inspectors(it, None, moment, None));
        };
        surroundings.enter(|| {
            show(self, Moment::Started);
            let swapped = self.swap_context(load, is_remote);
            let outcome: Outcome<'_> =
                swapped.as_ref().map_or_else(Outcome::of, |()| Outcome::Loaded);
            show(self, Moment::Ended { outcome, failure: None });
            swapped.map(|()| self.tell_of_load(load, is_remote))
        })
    }

    fn swap_context(
        &mut self,
        load: &mut dyn Load<M::Context>,
        is_remote: bool,
    ) -> Result<(), SendError> {
        if self.core.is_replica && !is_remote {
            let text = "a replica's context changes only by its log, so it takes no `load`";
            return Err(SendError::failed(text.into()).at("", Stage::Commit));
        }
        self.begin_trial();
        self.core.lock.write(&mut self.context, |context| load.swap(context));
        let mut calls = self.calls();
        let recorded =
            if is_remote { Ok(()) } else { calls.record(RecorderStep::Load(calls.context), "") };
        if recorded.is_err() {
            self.core.lock.write(&mut self.context, |context| load.swap(context));
        }
        self.end_trial();
        recorded
    }

    fn tell_of_load(&mut self, load: &mut dyn Load<M::Context>, is_remote: bool) {
        let (mut inverse, mut written) = (PartialOf::<M>::default(), Written::<M>::default());
        let mut has_inverse: bool = false;
        let take_apart = || {
            has_inverse = load.take_changes(&mut inverse);
            written = (M::Context::__changed_by(&inverse), M::__mark(&mut inverse));
        };
        self.engine.failures.clean_up(take_apart, || "", true);
        self.call_watches(&written);
        let write = Write::Load { is_remote, has_inverse };
        self.calls().call_watchers(&written, None, None, &mut inverse, write, u64::MAX);
        self.engine.failures.report_delivery();
        self.engine.failures.clean_up(|| drop(inverse), || "", true);
    }

    /// Has each `watch` compare its value, outside any send.
    pub(super) fn call_watches(&mut self, written: &Written<M>) {
        let mut calls = self.calls();
        let scope = calls.scope(None, written, None);
        calls.call_watches(&scope);
        calls.failures.report_delivery();
    }
}
