//! What work takes along when it runs later, or on another thread.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::mem::{self, ManuallyDrop};
use std::sync::Arc;

use super::observation::SendId;
use super::parts::AMBIENTS;
use crate::model::meta::Meta;
use crate::threading::{ChainPosition, Threading, catch};

/// Surroundings, such as a tracing span or a thread-local, that follow a mediator's work.
/// [`Builder::ambient`](crate::Builder::ambient) adds them.
///
/// They are captured where a send or an async listener's future is made. They are entered around
/// each stretch of that work, on whichever thread runs it. A panic here costs the work its
/// surroundings, and nothing else.
///
/// ```
/// use std::cell::Cell;
///
/// use mediator::{hooks::Ambient, prelude::*};
///
/// thread_local!(static DEADLINE: Cell<u64> = const { Cell::new(0) });
///
/// struct Deadline(u64);
/// struct Restore(u64);
///
/// impl Ambient for Deadline {
///     type Guard = Restore;
///
///     fn capture() -> Self {
///         Self(DEADLINE.get())
///     }
///
///     fn enter(&self) -> Restore {
///         Restore(DEADLINE.replace(self.0))
///     }
/// }
///
/// impl Drop for Restore {
///     fn drop(&mut self) {
///         DEADLINE.set(self.0);
///     }
/// }
///
/// #[mediator_events]
/// enum JobEvent {
///     Taken,
///     Done,
/// }
///
/// let jobs = JobMediator::builder(()).ambient::<Deadline>().build();
/// jobs.on_taken(|cx, ()| {
///     let _deadline = Deadline(17).enter();
///     cx.send(JobEvent::Done);
/// });
/// jobs.on_done(|_, ()| assert_eq!(DEADLINE.get(), 17));
/// jobs.send(JobEvent::Taken).unwrap();
/// ```
pub trait Ambient: Sized + Send + Sync + 'static {
    /// Leaves the surroundings when it is dropped.
    type Guard: 'static;

    /// The running code's surroundings, for a send.
    fn capture() -> Self;

    /// The same, for the future that an async listener has just returned.
    fn capture_for_future() -> Self {
        Self::capture()
    }

    /// Makes them the running code's.
    fn enter(&self) -> Self::Guard;
}

pub(crate) trait AnyAmbient: Send + Sync {
    fn enter_boxed(&self) -> Box<dyn Any>;
}

impl<A: Ambient> AnyAmbient for A {
    fn enter_boxed(&self) -> Box<dyn Any> {
        Box::new(self.enter())
    }
}

/// Captures one sort of [`Ambient`], given whether that is for a future.
pub(crate) type AmbientSource = fn(bool) -> Arc<dyn AnyAmbient>;

pub(crate) fn ambient_source<A: Ambient>() -> AmbientSource {
    AMBIENTS.mark_used();
    |for_future| Arc::new(if for_future { A::capture_for_future() } else { A::capture() })
}

/// The state of an async listener, which all that its future queues keeps alive.
type Token = Option<Arc<dyn Any + Send + Sync>>;

// Neither has a destructor, so they still work while other thread-locals are being dropped.
thread_local! {
    static RUNNING_SEND: Cell<Option<SendId>> = const { Cell::new(None) };
    static TOKEN: RefCell<ManuallyDrop<Token>> = const { RefCell::new(ManuallyDrop::new(None)) };
}

/// The send that the running code works for, on any mediator.
#[inline]
pub(crate) fn running_send() -> Option<SendId> {
    RUNNING_SEND.get()
}

/// Returns the one that it was.
#[inline]
pub(crate) fn set_running_send(send: Option<SendId>) -> Option<SendId> {
    RUNNING_SEND.replace(send)
}

/// All that is thread-local about some work.
#[derive(Clone)]
pub(crate) struct Surroundings {
    meta: Meta,
    pub(crate) send: Option<SendId>,
    pub(crate) token: Token,
    ambients: Option<Arc<[Arc<dyn AnyAmbient>]>>,
}

type AmbientGuards = Vec<Box<dyn Any>>;

impl Surroundings {
    #[inline]
    pub(crate) fn capture(sources: &[AmbientSource], for_future: bool) -> Self {
        #[cold]
        fn capture_ambients(
            sources: &[AmbientSource],
            for_future: bool,
        ) -> Arc<[Arc<dyn AnyAmbient>]> {
            sources.iter().filter_map(|source| catch(|| source(for_future)).ok()).collect()
        }
        Self {
            meta: Meta::current(),
            send: running_send(),
            token: TOKEN.with_borrow(|token| Token::clone(token)),
            ambients: (AMBIENTS.is_used() && !sources.is_empty())
                .then(|| capture_ambients(sources, for_future)),
        }
    }

    /// `run` must not unwind.
    #[inline]
    pub(crate) fn enter<R>(&mut self, run: impl FnOnce() -> R) -> R {
        Self::enter_any(Some(self), run)
    }

    /// [`enter`](Self::enter), if there are any.
    #[inline(always)]
    pub(crate) fn enter_any<R>(mut surroundings: Option<&mut Self>, run: impl FnOnce() -> R) -> R {
        let mut guards: Option<AmbientGuards> = None;
        if let Some(surroundings) = &mut surroundings {
            surroundings.swap_with_current();
            guards =
                surroundings.ambients.as_deref().filter(|_| AMBIENTS.is_used()).map(enter_ambients);
        }
        let result: R = run();
        if let Some(surroundings) = surroundings {
            guards.into_iter().for_each(leave_ambients);
            surroundings.swap_with_current();
        }
        result
    }

    #[inline]
    fn swap_with_current(&mut self) {
        self.meta.swap_with_current();
        self.send = set_running_send(self.send);
        TOKEN.with_borrow_mut(|token| mem::swap(&mut **token, &mut self.token));
    }
}

#[cold]
fn enter_ambients(ambients: &[Arc<dyn AnyAmbient>]) -> AmbientGuards {
    ambients.iter().filter_map(|ambient| catch(|| ambient.enter_boxed()).ok()).collect()
}

#[cold]
fn leave_ambients(guards: AmbientGuards) {
    guards.into_iter().rev().for_each(|guard| drop(catch(|| drop(guard))));
}

/// Where queued work came from.
pub struct Origin<T: Threading> {
    pub(crate) position: Option<ChainPosition<T>>,
    /// That of the send whose callback queued it on the same mediator, or 0.
    pub(crate) cascade: usize,
    pub(crate) surroundings: Surroundings,
}

impl<T: Threading> Clone for Origin<T> {
    fn clone(&self) -> Self {
        let Self { position, cascade, surroundings } = self;
        Self { position: position.clone(), cascade: *cascade, surroundings: surroundings.clone() }
    }
}
