//! Setting a mediator up.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::faults::ErrorHook;
use super::tables::stage;
use super::{Action, Core, Definition, Engine, Mediator, Monitor, Record, Slots, Terms};
use crate::model::error::SendError;
use crate::threading::{Callback, MaybeSend, Threading, Vault};

/// Sets up a mediator. `CartMediator::builder(context)` makes one.
#[must_use = "call `build` to get the mediator"]
pub struct Builder<M: Definition> {
    pub(super) core: Core<M>,
}

// As the mediator that it makes is.
impl<M: Definition> UnwindSafe for Builder<M> {}
impl<M: Definition> RefUnwindSafe for Builder<M> {}

/// What happens to the rest of a stage when one of its callbacks fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// The failure is reported, and the others run.
    Continue,
    /// The others do not run.
    Stop,
}

impl<M: Definition> Builder<M> {
    /// Takes each failure that has no caller to tell: a listener's error, or a queued send that
    /// failed or was cancelled. A later hook replaces an earlier one.
    ///
    /// Without a hook, each is printed as one line to standard error, or with the feature `wasm` to
    /// the browser's console.
    pub fn on_error<F>(mut self, hook: F) -> Self
    where
        F: FnMut(SendError) + MaybeSend<M::Threading>,
    {
        self.core.has_error_hook = true;
        let hook = Callback::<ErrorHook, _>::new(hook, |hook, error| hook(error));
        self.with_engine(|engine| engine.faults.hook = Some(hook))
    }

    /// Whether an event's other listeners run after one has failed. By default they do.
    pub fn listener_policy(self, policy: Policy) -> Self {
        self.with_engine(|engine| engine.faults.listener_policy = policy)
    }

    /// Whether a send goes on after a middleware has failed. By default it stops, with nothing
    /// written. If it goes on, it keeps that middleware's edits. A cancel always stops it.
    pub fn middleware_policy(self, policy: Policy) -> Self {
        self.with_engine(|engine| engine.faults.middleware_policy = policy)
    }

    /// Turns a callback's panic into an error, which follows the policies, instead of passing it
    /// on to the sender. Request handlers and async checks are not covered: like functions, they
    /// panic in their caller.
    pub fn catch_panics(self) -> Self {
        self.with_engine(|engine| engine.faults.catch_panics = true)
    }

    /// Reports a likely leak, once per event, when an event has more listeners than this, those
    /// on `All` included. The listener is added all the same. By default there is no limit.
    pub fn max_listeners(mut self, limit: usize) -> Self {
        self.core.max_listeners = limit;
        self
    }

    /// How many sends may follow one from another, each queued by the last. The default is 10,000.
    pub fn max_chain_depth(mut self, limit: usize) -> Self {
        self.core.limits.depth = limit;
        self
    }

    /// How many sends one outermost call may queue on this mediator. The default is 1,000,000.
    pub fn max_chain_sends(mut self, limit: usize) -> Self {
        self.core.limits.sends = limit;
        self
    }

    /// Makes the mediator.
    pub fn build(self) -> M {
        M::from_mediator(Mediator { core: M::Threading::pointer(self.core) })
    }
}

/// What a feature sets itself up with.
impl<M: Definition> Builder<M> {
    pub(crate) fn new(context: M::Context) -> Self {
        M::__prepare(Self { core: Core::new(context) })
    }

    pub(crate) fn slots(&self) -> &Slots<M::Threading> {
        &self.core.slots
    }

    pub(crate) fn stored_context(&mut self) -> &mut M::Context {
        self.core.vault.context_mut()
    }

    pub(crate) fn subscribe(self, terms: Terms, action: Action<M>) -> Self {
        self.core.use_full_pipeline();
        self.subscribe_basic(terms, action)
    }

    pub(super) fn subscribe_basic(self, terms: Terms, action: Action<M>) -> Self {
        self.core.register(terms, action);
        self
    }

    pub(crate) fn is_recorded(&self) -> bool {
        self.core.recorder().is_some()
    }

    #[track_caller]
    pub(crate) fn set_recorder(self, recorder: Callback<Record<M>, M::Threading>) -> Self {
        self.core.replace_recorder(recorder, std::panic::Location::caller());
        self
    }

    pub(crate) fn set_monitor(mut self, monitor: Box<dyn Monitor<M>>) -> Self {
        self.core.use_full_pipeline();
        self.core.monitor = Some(monitor);
        self.with_engine(|engine| engine.tables.stages |= stage::MONITORED)
    }

    fn with_engine(self, edit: impl FnOnce(&mut Engine<M>)) -> Self {
        let (mut engine, key) = self.core.vault.lock();
        edit(&mut engine);
        self.core.vault.unlock(engine, key);
        self
    }
}

opaque_debug!([M: Definition] Builder<M>);
