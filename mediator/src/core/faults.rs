//! Where errors and panics go.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::core::builder::Policy;
use crate::model::error::{Cause, SendError, Stage};
use crate::model::event::EventKind;
use crate::threading::{Callback, Signature, Threading};

pub(crate) type Panic = Box<dyn Any + Send>;

/// Where panics abort, as on wasm, the code that handles them is left out.
const UNWINDS: bool = cfg!(panic = "unwind");

/// How many errors wait for the next send when there is no hook. Later ones are only counted.
const KEPT_ERRORS: usize = 100;

/// Runs user code. The dispatcher's own state is consistent around every such call.
#[inline(always)]
pub(crate) fn attempt<R>(run: impl FnOnce() -> R) -> Result<R, Panic> {
    if UNWINDS { catch_unwind(AssertUnwindSafe(run)) } else { Ok(run()) }
}

pub(crate) struct ErrorHook;

impl Signature for ErrorHook {
    type Args<'a> = SendError;
    type Output = ();
}

pub(crate) struct Faults<T: Threading> {
    pub(crate) hook: Option<Callback<ErrorHook, T>>,
    pub(crate) listener_policy: Policy,
    pub(crate) middleware_policy: Policy,
    pub(crate) catch_panics: bool,
    /// Middlewares that failed in a send that goes on. Its outcome is part of their report.
    waived: Option<SendError>,
    unreported: Option<SendError>,
    /// Kept from the next send, which may be that of another async listener and would fail it.
    #[cfg(feature = "async")]
    pub(super) unreported_async: Option<SendError>,
    /// Another thread's call queued the running send, so its panic has no sender to reach here.
    pub(super) sender_is_gone: bool,
    panic: Option<Panic>,
}

/// [`Faults`] without its mode, for the declared middlewares of a domain with another mode.
pub(crate) trait Judge {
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
            self.panic = Some(panic);
        } else if self.hook.is_some() {
            return error;
        }
        // The sender gets a panic, and the process's panic hook has told of any further one.
        error.already_told()
    }

    #[cold]
    fn middleware_stopped(&mut self, error: SendError) -> Result<(), SendError> {
        if error.is_cancelled() || self.unwinds(&error) || self.middleware_policy == Policy::Stop {
            return Err(error);
        }
        add_failure(&mut self.waived, error, usize::MAX);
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
            unreported: None,
            #[cfg(feature = "async")]
            unreported_async: None,
            sender_is_gone: false,
            panic: None,
        }
    }

    #[inline(always)]
    pub(super) fn is_clear(&self) -> bool {
        self.unreported.is_none() && self.panic.is_none()
    }

    /// Policies are about errors; a panic that is not caught has rules of its own.
    fn unwinds(&self, error: &SendError) -> bool {
        UNWINDS && matches!(error.cause(), Cause::Panicked(_)) && !self.catch_panics
    }

    pub(super) fn stops_listeners(&self, error: &SendError) -> bool {
        self.listener_policy == Policy::Stop && !self.unwinds(error)
    }

    /// Passes on a failure that has no caller, along with those attached to it.
    #[cold]
    #[inline(never)]
    pub(super) fn report(&mut self, mut error: SendError) {
        let others = error.take_others();
        self.report_one(error);
        others.into_iter().for_each(|other| self.report_one(other));
    }

    #[inline(always)]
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
        match &mut self.hook {
            Some(hook) => {
                // A broken hook has nobody to report to, so its panic always reaches the sender.
                if let Err(panic) = attempt(|| hook.call(error)) {
                    self.panic.get_or_insert(panic);
                }
            }
            None if error.is_cancelled() => {}
            None => add_failure(&mut self.unreported, error, KEPT_ERRORS - 1),
        }
    }

    #[cfg(feature = "async")]
    pub(super) fn report_async(&mut self, error: SendError) {
        match self.hook {
            Some(_) => self.report(error),
            None => add_failure(&mut self.unreported_async, error, KEPT_ERRORS - 1),
        }
    }

    /// Drops what a send of this kind has left over. `written` says whether it committed.
    #[inline(always)]
    pub(super) fn discard<V>(&mut self, value: V, kind: impl EventKind, written: bool) {
        if let Err(panic) = attempt(|| drop(value)) {
            self.cleanup_panicked(panic, kind.name(), written);
        }
    }

    #[cold]
    #[inline(never)]
    fn cleanup_panicked(&mut self, panic: Panic, event: &'static str, written: bool) {
        let error = self.caught(panic);
        self.report(error.at(event, Stage::Cleanup).written(written));
    }

    /// Reports a panic from the `Drop` of something that the mediator held.
    #[cold]
    pub(super) fn drop_panicked(&mut self, panic: Panic) {
        self.cleanup_panicked(panic, "", false);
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

    /// Adds the failures that no hook took to the outcome of the outermost send.
    pub(super) fn conclude(&mut self, own: Result<(), SendError>) -> Result<(), SendError> {
        let Some(unreported) = self.unreported.take() else {
            return own;
        };
        match own {
            Ok(()) => Err(unreported.written(true)),
            Err(mut own) => {
                own.attach(unreported, usize::MAX);
                Err(own)
            }
        }
    }
}

#[inline]
pub(super) fn pass_on(panic: Option<Panic>) {
    if let Some(panic) = panic {
        resume_unwind(panic);
    }
}

/// Keeps the first failure, with up to `limit` later ones attached.
pub(super) fn add_failure(failure: &mut Option<SendError>, error: SendError, limit: usize) {
    match failure {
        Some(first) => first.attach(error, limit),
        None => *failure = Some(error),
    }
}
