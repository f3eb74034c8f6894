//! Where errors and panics go.

use std::ops::ControlFlow;

use crate::model::error::{ErrorKind, SendError, Stage, print};
use crate::model::event::Event;
use crate::threading::{Closure, Panic, Threading, UNWINDS, catch, signatures, unlikely};

/// What happens to the rest of a stage when one of its callbacks fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// The failure is reported, and the others run.
    Continue,
    /// The others do not run.
    Stop,
}

/// Decides what a failure means for the running send.
pub struct FailurePolicy {
    pub(in crate::core) listeners: Policy,
    pub(in crate::core) middlewares: Policy,
    pub(in crate::core) catch_panics: bool,
    /// Another thread's call made the running send, so its panic has no sender to reach here.
    pub(super) sender_is_gone: bool,
    /// What the holder of the turn passes on once it has let go.
    pub(super) panic: Option<Panic>,
    /// Middlewares that failed in a send that goes on. Their report says whether it was written.
    pub(super) tolerated: Option<SendError>,
}

impl FailurePolicy {
    /// Turns a panic into an error and, unless panics are caught, keeps it for the sender.
    #[cold]
    #[inline(never)]
    pub(super) fn caught(&mut self, panic: Panic) -> SendError {
        let error = SendError::from_panic(&*panic);
        if self.catch_panics || self.sender_is_gone || self.panic.is_some() {
            return error;
        }
        self.panic = Some(panic);
        error.already_told()
    }

    /// What user code gave, with its panic as an error.
    #[inline]
    pub(super) fn flatten<R>(
        &mut self,
        outcome: Result<Result<R, SendError>, Panic>,
    ) -> Result<R, SendError> {
        outcome.unwrap_or_else(|panic| Err(self.caught(panic)))
    }

    /// Decides whether the send goes on after a middleware cancelled or failed.
    #[cold]
    pub(super) fn middleware_stopped(&mut self, error: SendError) -> Result<(), SendError> {
        if error.is_cancelled() || self.unwinds(&error) || self.middlewares == Policy::Stop {
            return Err(error);
        }
        error.add_to(&mut self.tolerated, usize::MAX);
        Ok(())
    }

    /// Policies are about errors; a panic that is not caught has rules of its own.
    fn unwinds(&self, error: &SendError) -> bool {
        UNWINDS && error.kind() == ErrorKind::Panicked && !self.catch_panics
    }
}

signatures! {
    ErrorHook<>(SendError) -> ();
}

pub(crate) struct Failures<T: Threading> {
    pub(in crate::core) hook: Option<Closure<ErrorHook, T>>,
    pub(in crate::core) policy: FailurePolicy,
    /// What has failed in the running delivery, which a wrapper may yet take over: the first
    /// failure, with the later ones attached.
    pub(super) in_delivery: Option<SendError>,
}

impl<T: Threading> Failures<T> {
    pub(in crate::core) fn new() -> Self {
        let policy = FailurePolicy {
            listeners: Policy::Continue,
            middlewares: Policy::Stop,
            catch_panics: false,
            sender_is_gone: false,
            panic: None,
            tolerated: None,
        };
        Self { hook: None, policy, in_delivery: None }
    }

    pub(super) fn delivery_failed(&mut self, error: SendError) {
        error.written(true).add_to(&mut self.in_delivery, usize::MAX);
    }

    /// Decides whether the other listeners run.
    #[cold]
    #[inline(never)]
    pub(super) fn listener_failed(
        &mut self,
        error: SendError,
        event: Option<&impl Event>,
    ) -> ControlFlow<()> {
        let stops: bool = self.policy.listeners == Policy::Stop && !self.policy.unwinds(&error);
        self.delivery_failed(error.at(event.map_or("", Event::name), Stage::Listener));
        if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn inspector_failed(
        &mut self,
        error: SendError,
        event: &'static str,
        written: bool,
    ) {
        self.report(error.at(event, Stage::Inspector).written(written));
    }

    /// Passes on a failure that has no caller, along with those attached to it.
    #[cold]
    #[inline(never)]
    pub(super) fn report(&mut self, mut error: SendError) {
        let others: Vec<SendError> = error.take_others();
        self.report_one(error);
        others.into_iter().for_each(|other| self.report_one(other));
    }

    #[inline]
    pub(super) fn report_any(&mut self, failure: Option<SendError>) {
        if let Some(failure) = failure {
            self.report(failure);
        }
    }

    #[inline]
    pub(super) fn report_delivery(&mut self) {
        if self.in_delivery.is_some() {
            unlikely();
            let failure: Option<SendError> = self.in_delivery.take();
            self.report_any(failure);
        }
    }

    #[inline]
    pub(super) fn report_tolerated(&mut self, written: bool) {
        #[cold]
        #[inline(never)]
        fn report<T: Threading>(failures: &mut Failures<T>, written: bool) {
            let Some(mut first) = failures.policy.tolerated.take() else { return };
            let others: Vec<SendError> = first.take_others();
            for error in std::iter::once(first).chain(others) {
                failures.report_one(error.written(written));
            }
        }
        if self.policy.tolerated.is_some() {
            report(self, written);
        }
    }

    fn report_one(&mut self, error: SendError) {
        if UNWINDS && error.is_told() {
            return;
        }
        let pass = || match &mut self.hook {
            Some(hook) => hook.call(error),
            None => print(&error),
        };
        // A broken hook, or an error's `Drop`, has nobody to report to, so its panic reaches the sender.
        if let Err(panic) = catch(pass) {
            self.policy.panic.get_or_insert(panic);
        }
    }

    /// Runs code that only drops things. `written` says whether the send committed.
    #[inline]
    pub(super) fn clean_up(
        &mut self,
        drops: impl FnOnce(),
        event: impl FnOnce() -> &'static str,
        written: bool,
    ) {
        if let Err(panic) = catch(drops) {
            self.cleanup_panicked(panic, event(), written);
        }
    }

    #[cold]
    #[inline(never)]
    fn cleanup_panicked(&mut self, panic: Panic, event: &'static str, written: bool) {
        let error: SendError = self.policy.caught(panic);
        self.report(error.at(event, Stage::Cleanup).written(written));
    }

    #[inline]
    pub(super) fn has_panic(&self) -> bool {
        UNWINDS && self.policy.panic.is_some()
    }

    /// The panic that the holder of the turn must pass on once it has let go.
    pub(super) fn take_panic(&mut self) -> Option<Panic> {
        let panic: Panic = self.policy.panic.take().filter(|_| UNWINDS)?;
        if !std::thread::panicking() {
            return Some(panic);
        }
        // Unwinding again, out of a `Drop` that runs during unwinding, would abort the process.
        self.report(SendError::from_panic(&*panic).at("", Stage::Cleanup));
        self.policy.panic = None;
        None
    }
}
