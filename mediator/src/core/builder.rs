//! Setting a mediator up.

use std::fmt::{self, Debug, Formatter};

use crate::core::definition::Definition;
use crate::core::handle::Mediator;
use crate::core::{Action, Core, ErrorHook, Faults, Terms};
use crate::model::error::SendError;
use crate::threading::{Callback, Lock, MaybeSend, Threading};

/// Sets up a mediator. `CartMediator::builder(context)` makes one.
#[must_use = "call `build` to get the mediator"]
pub struct Builder<M: Definition> {
    pub(crate) core: Core<M>,
}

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
    pub(crate) fn new(context: M::Context) -> Self {
        Self { core: Core::new(context) }
    }

    /// Takes each failure that has no caller to tell: a listener's error, or a queued send that
    /// failed or was cancelled. A later hook replaces an earlier one.
    ///
    /// Without a hook, the outermost send returns those failures, apart from the cancels.
    pub fn on_error<F>(mut self, hook: F) -> Self
    where
        F: FnMut(SendError) + MaybeSend<M::Threading>,
    {
        self.faults().hook = Some(Callback::<ErrorHook, _>::new(hook, |hook, error| hook(error)));
        self
    }

    /// Whether an event's other listeners run after one has failed. By default they do.
    pub fn listener_policy(mut self, policy: Policy) -> Self {
        self.faults().listener_policy = policy;
        self
    }

    /// Whether a send goes on after a middleware has failed. By default it stops, with nothing
    /// written. If it goes on, it keeps that middleware's edits. A cancel always stops it.
    pub fn middleware_policy(mut self, policy: Policy) -> Self {
        self.faults().middleware_policy = policy;
        self
    }

    /// Turns a callback's panic into an error, which follows the policies, instead of passing it
    /// on to the sender. Request handlers and async checks are not covered: like functions, they
    /// panic in their caller.
    pub fn catch_panics(mut self) -> Self {
        self.faults().catch_panics = true;
        self
    }

    /// Reports a likely leak, once per event, when an event has more listeners than this, those
    /// on `All` included. The listener is added all the same. By default there is no limit.
    pub fn max_listeners(mut self, limit: usize) -> Self {
        self.core.limits.listeners = limit;
        self
    }

    /// How many sends may follow one from another, each queued by the last. The default is 10,000.
    pub fn max_chain_depth(mut self, limit: usize) -> Self {
        self.core.limits.chain_depth = limit;
        self
    }

    /// How many sends one outermost call may queue on this mediator. The default is 1,000,000.
    pub fn max_chain_sends(mut self, limit: usize) -> Self {
        self.core.limits.chain_sends = limit;
        self
    }

    /// Makes the mediator.
    pub fn build(self) -> M {
        M::from_mediator(Mediator { core: M::Threading::pointer(self.core) })
    }

    pub(crate) fn subscribe(self, terms: Terms, action: Action<M>) -> Self {
        self.core.register(terms, action);
        self
    }

    fn faults(&mut self) -> &mut Faults<M::Threading> {
        &mut self.core.engine.get_mut().faults
    }
}

impl<M: Definition> Debug for Builder<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Builder").finish_non_exhaustive()
    }
}
