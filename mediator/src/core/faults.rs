//! Where errors and panics go.

use std::ops::ControlFlow;

use super::Policy;
use crate::model::error::{ErrorKind, SendError, Stage, print};
use crate::model::event::Event;
use crate::threading::{Callback, Panic, Threading, UNWINDS, attempt, signatures, unlikely};

signatures! {
    ErrorHook<>(SendError) -> ();
}

pub(super) struct Faults<T: Threading> {
    pub(super) hook: Option<Callback<ErrorHook, T>>,
    pub(super) listener_policy: Policy,
    pub(super) middleware_policy: Policy,
    pub(super) catch_panics: bool,
    /// Middlewares that failed in a send that goes on. Its outcome is part of their report.
    pub(super) waived: Option<SendError>,
    /// What has failed since the running send's commit: the first, with the later ones attached.
    pub(super) failed: Option<SendError>,
    /// There may be a failure, a panic or a gate's hold to see to as the turn ends.
    pub(super) is_untidy: bool,
    /// Another thread's call queued the running send, so its panic has no sender to reach here.
    pub(super) sender_is_gone: bool,
    pub(super) panic: Option<Panic>,
}

/// [`Faults`] without its mode, for the declared middlewares of a domain with another mode.
pub(super) trait Judge {
    /// Turns a panic into an error and, unless panics are caught, keeps it for the sender.
    fn caught(&mut self, panic: Panic) -> SendError;

    /// Decides whether the send goes on after a middleware cancelled or failed.
    fn middleware_stopped(&mut self, error: SendError) -> Result<(), SendError>;
}

impl<T: Threading> Judge for Faults<T> {
    #[cold]
    #[inline(never)]
    fn caught(&mut self, panic: Panic) -> SendError {
        let error = SendError::from_panic(&*panic);
        if self.catch_panics || self.sender_is_gone {
            return error;
        }
        if self.panic.is_none() {
            (self.panic, self.is_untidy) = (Some(panic), true);
        } else {
            return error;
        }
        // The sender gets it as a panic.
        error.already_told()
    }

    #[cold]
    fn middleware_stopped(&mut self, error: SendError) -> Result<(), SendError> {
        if error.is_cancelled() || self.unwinds(&error) || self.middleware_policy == Policy::Stop {
            return Err(error);
        }
        error.add_to(&mut self.waived, usize::MAX);
        Ok(())
    }
}

impl<T: Threading> Faults<T> {
    pub(super) fn new() -> Self {
        Self {
            hook: None,
            listener_policy: Policy::Continue,
            middleware_policy: Policy::Stop,
            catch_panics: false,
            waived: None,
            failed: None,
            is_untidy: false,
            sender_is_gone: false,
            panic: None,
        }
    }

    /// Runs user code, with its panic as an error.
    #[inline]
    pub(super) fn guard(
        &mut self,
        run: impl FnOnce() -> Result<(), SendError>,
    ) -> Result<(), SendError> {
        attempt(run).unwrap_or_else(|panic| Err(self.caught(panic)))
    }

    /// What user code gave, with a failure or a panic as an error of that stage.
    #[inline(always)]
    pub(super) fn judge<R>(
        &mut self,
        outcome: Result<Result<R, SendError>, Panic>,
        event: &impl Event,
        stage: Stage,
    ) -> Result<R, SendError> {
        match outcome {
            Ok(Ok(value)) => Ok(value),
            Ok(Err(error)) => Err(self.stopped(Ok(error), event.name(), stage)),
            Err(panic) => Err(self.stopped(Err(panic), event.name(), stage)),
        }
    }

    #[cold]
    #[inline(never)]
    fn stopped(
        &mut self,
        cause: Result<SendError, Panic>,
        event: &'static str,
        stage: Stage,
    ) -> SendError {
        cause.unwrap_or_else(|panic| self.caught(panic)).at(event, stage)
    }

    /// Policies are about errors; a panic that is not caught has rules of its own.
    fn unwinds(&self, error: &SendError) -> bool {
        UNWINDS && error.kind() == ErrorKind::Panicked && !self.catch_panics
    }

    pub(super) fn note_failed(&mut self, error: SendError) {
        error.written(true).add_to(&mut self.failed, usize::MAX);
        self.is_untidy = true;
    }

    /// Decides whether the other listeners run.
    #[cold]
    #[inline(never)]
    pub(super) fn listener_failed(
        &mut self,
        error: SendError,
        event: &impl Event,
    ) -> ControlFlow<()> {
        let stop = self.listener_policy == Policy::Stop && !self.unwinds(&error);
        self.note_failed(error.at(event.name(), Stage::Listener));
        if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Watchers and their hooks run whatever the policy.
    pub(super) fn watcher_failed(
        &mut self,
        error: SendError,
        event: &impl Event,
    ) -> ControlFlow<()> {
        _ = self.listener_failed(error, event);
        ControlFlow::Continue(())
    }

    /// Passes on a failure that has no caller, along with those attached to it.
    #[cold]
    #[inline(never)]
    pub(super) fn report(&mut self, mut error: SendError) {
        let others = error.take_others();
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
    pub(super) fn report_failed(&mut self) {
        if self.is_untidy {
            unlikely();
            let failed = self.failed.take();
            self.report_any(failed);
        }
    }

    #[inline]
    pub(super) fn report_waived(&mut self, written: bool) {
        #[cold]
        #[inline(never)]
        fn report<T: Threading>(faults: &mut Faults<T>, written: bool) {
            let Some(mut first) = faults.waived.take() else { return };
            let others = first.take_others();
            std::iter::once(first)
                .chain(others)
                .for_each(|error| faults.report(error.written(written)));
        }
        if self.waived.is_some() {
            report(self, written);
        }
    }

    fn report_one(&mut self, error: SendError) {
        if UNWINDS && error.is_told() {
            return;
        }
        self.is_untidy = true;
        let pass = || match &mut self.hook {
            Some(hook) => hook.call(error),
            None => print(&error),
        };
        // A broken hook, or an error's `Drop`, has nobody to report to, so its panic reaches the sender.
        if let Err(panic) = attempt(pass) {
            self.panic.get_or_insert(panic);
        }
    }

    /// Drops what a send has left over. `written` says whether it committed.
    #[inline]
    pub(super) fn discard<V>(
        &mut self,
        value: V,
        event: impl FnOnce() -> &'static str,
        written: bool,
    ) {
        if let Err(panic) = attempt(|| drop(value)) {
            self.cleanup_panicked(panic, event(), written);
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn cleanup_panicked(&mut self, panic: Panic, event: &'static str, written: bool) {
        let error = self.caught(panic);
        self.report(error.at(event, Stage::Cleanup).written(written));
    }

    /// The panic that the holder of the turn must pass on once it has let go.
    #[inline]
    pub(super) fn take_panic(&mut self) -> Option<Panic> {
        if !UNWINDS {
            return None;
        }
        self.panic.take().and_then(|panic| self.unless_unwinding(panic))
    }

    #[cold]
    fn unless_unwinding(&mut self, panic: Panic) -> Option<Panic> {
        if !std::thread::panicking() {
            return Some(panic);
        }
        // Unwinding again, out of a `Drop` that runs during unwinding, would abort the process.
        self.report(SendError::from_panic(&*panic).at("", Stage::Cleanup));
        self.panic = None;
        None
    }
}
