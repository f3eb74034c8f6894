//! Setting a mediator up.

use std::collections::VecDeque;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::core::engine::failures::{ErrorHook, Failures, Policy};
use crate::core::engine::registry::Registry;
use crate::core::engine::tables::Tables;
use crate::core::extension::callback::{Callback, SubscriptionSpec, Via};
use crate::core::extension::origin::{Ambient, ambient_source};
use crate::core::extension::parts::LEAK_REPORTS;
use crate::core::extension::slots::Slots;
use crate::core::types::{Builder, Core, Definition, Engine, Mailbox, Mediator};
use crate::model::error::SendError;
use crate::model::selector::Kinds;
use crate::threading::{ChainLimits, Closure, ContextLock, Lock, MaybeSend, Threading, Word};

#[doc(hidden)]
pub fn builder<M: Definition>(context: M::Context) -> Builder<M> {
    static MEDIATORS: AtomicUsize = AtomicUsize::new(1);
    let engine = Engine {
        tables: Tables::new(),
        failures: Failures::new(),
        is_queued: false,
        backlog: 0,
        last_cascade: 1,
        last_send: 0,
    };
    let mailbox =
        Mailbox { registry: Registry::with_key(), updates: VecDeque::new(), jobs: VecDeque::new() };
    let core = Core::<M> {
        id: MEDIATORS.fetch_add(1, Relaxed),
        mail: Default::default(),
        cascade: Default::default(),
        is_uncommitted: Default::default(),
        is_inspected: Default::default(),
        shows_abort: Default::default(),
        lock: ContextLock::new(context, engine),
        mailbox: Lock::new(mailbox),
        limits: ChainLimits { depth: 10_000, sends: 1_000_000 },
        max_listeners: usize::MAX,
        has_error_hook: false,
        is_checked: Vec::new(),
        is_replica: false,
        ambients: Vec::new(),
        slots: Slots::new(),
    };
    core.cascade.set(1);
    M::__prepare(Builder { core })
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
        let hook = Closure::<ErrorHook, _>::new(hook, |hook, error| hook(error));
        self.with_engine(|engine| engine.failures.hook = Some(hook))
    }

    /// Whether an event's other listeners run after one has failed. By default they do.
    pub fn listener_policy(self, policy: Policy) -> Self {
        self.with_engine(|engine| engine.failures.policy.listeners = policy)
    }

    /// Whether a send goes on after a middleware has failed. By default it stops, with nothing
    /// written. If it goes on, it keeps that middleware's edits. A cancel always stops it.
    pub fn middleware_policy(self, policy: Policy) -> Self {
        self.with_engine(|engine| engine.failures.policy.middlewares = policy)
    }

    /// Turns a callback's panic into an error, which follows the policies, instead of passing it
    /// on to the sender. Request handlers and async checks are not covered: like functions, they
    /// panic in their caller.
    pub fn catch_panics(self) -> Self {
        self.with_engine(|engine| engine.failures.policy.catch_panics = true)
    }

    /// Reports a likely leak, once per event, when an event has more listeners than this, those
    /// on `All` included. The listener is added all the same. By default there is no limit.
    pub fn max_listeners(mut self, limit: usize) -> Self {
        LEAK_REPORTS.mark_used();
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

    /// Has these [surroundings](Ambient) follow the mediator's sends and async listeners.
    pub fn ambient<A: Ambient>(mut self) -> Self {
        self.core.ambients.push(ambient_source::<A>());
        self.use_all_stages()
    }

    /// The context that the mediator will start with, for a store to restore.
    pub fn context_mut(&mut self) -> &mut M::Context {
        self.core.lock.context_mut()
    }

    /// Whether the mediator has a journal, a recorder, or something that takes its sends over.
    pub fn has_recorder(&self) -> bool {
        self.core.is_replica || self.core.recorder().is_some()
    }

    /// Makes the mediator.
    pub fn build(self) -> M {
        M::from_mediator(Mediator { core: M::Threading::pointer(self.core) })
    }
}

/// What a feature sets itself up with.
impl<M: Definition> Builder<M> {
    pub(crate) fn slots(&self) -> &Slots<M::Threading> {
        &self.core.slots
    }

    pub(crate) fn subscribe(self, spec: SubscriptionSpec, callback: Callback<Via<M>>) -> Self {
        self.core.register(spec, callback, None);
        self
    }

    /// Refuses these kinds unless they have awaited their checks.
    pub(crate) fn mark_checked(mut self, kinds: &Kinds) -> Self {
        let is_checked: &mut Vec<bool> = &mut self.core.is_checked;
        is_checked.resize(is_checked.len().max(kinds.span().end), false);
        kinds.iter().for_each(|kind| is_checked[kind] = true);
        self.use_all_stages()
    }

    /// Refuses every send that is not rehearsed or decided.
    pub(crate) fn mark_replica(mut self) -> Self {
        self.core.is_replica = true;
        self.use_all_stages()
    }

    fn use_all_stages(self) -> Self {
        self.with_engine(|engine| engine.tables.routes.use_all_stages())
    }

    fn with_engine(self, edit: impl FnOnce(&mut Engine<M>)) -> Self {
        let (mut engine, context) = self.core.lock.lock();
        edit(&mut engine);
        self.core.lock.unlock(engine, context);
        self
    }
}

opaque_debug!([M: Definition] Builder<M>);
