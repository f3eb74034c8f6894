//! What work takes along when it runs later, or on another thread.

use std::any::Any;
use std::cell::RefCell;
use std::mem::{self, ManuallyDrop};
use std::sync::Arc;

use super::observation::SendId;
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
    |for_future| Arc::new(if for_future { A::capture_for_future() } else { A::capture() })
}

/// What the running code works for, on any mediator.
#[derive(Clone)]
pub(crate) struct Running {
    pub(crate) send: Option<SendId>,
    /// The state of an async listener, which all that its future queues keeps alive.
    pub(crate) token: Option<Arc<dyn Any + Send + Sync>>,
}

// It has no destructor, so it still works while other thread-locals are being dropped.
thread_local! {
    static RUNNING: RefCell<ManuallyDrop<Running>> =
        const { RefCell::new(ManuallyDrop::new(Running { send: None, token: None })) };
}

/// All that is thread-local about some work.
#[derive(Clone)]
pub(crate) struct Surroundings {
    meta: Meta,
    pub(crate) running: Running,
    ambients: Vec<Arc<dyn AnyAmbient>>,
}

impl Surroundings {
    #[inline]
    pub(crate) fn capture(sources: &[AmbientSource], for_future: bool) -> Self {
        let mut ambients: Vec<Arc<dyn AnyAmbient>> = Vec::new();
        for source in sources {
            ambients.extend(catch(|| source(for_future)).ok());
        }
        Self {
            meta: Meta::current(),
            running: RUNNING.with_borrow(|it| Running::clone(it)),
            ambients,
        }
    }

    /// `run` must not unwind.
    #[inline]
    pub(crate) fn enter<R>(&mut self, run: impl FnOnce() -> R) -> R {
        let swap = |own: &mut Running| RUNNING.with_borrow_mut(|it| mem::swap(&mut **it, own));
        swap(&mut self.running);
        let mut guards: Vec<Box<dyn Any>> = Vec::new();
        for ambient in &self.ambients {
            guards.extend(catch(|| ambient.enter_boxed()).ok());
        }
        let result: R = self.meta.enter(run);
        while let Some(guard) = guards.pop() {
            drop(catch(|| drop(guard)));
        }
        swap(&mut self.running);
        result
    }

    /// Enters them if there are any.
    #[inline]
    pub(crate) fn enter_any<R>(surroundings: &mut Option<Self>, run: impl FnOnce() -> R) -> R {
        match surroundings {
            Some(surroundings) => surroundings.enter(run),
            None => run(),
        }
    }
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
