//! Runs one async listener's futures in order.
//!
//! A task exists only while there is work, so an idle listener keeps nothing alive.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::sync::watch;

use super::buffer::Buffer;
use super::setup::Setup;
use super::spawn::{Spawn, Task};
use crate::core::attempt;
use crate::core::definition::{Definition, PtrOf};
use crate::core::handle::Mediator;
use crate::model::error::{BoxError, Cause, SendError, Stage};
use crate::threading::{Handler, Lock, Runs, Threading};

/// How many futures a task finishes before it lets the executor's other tasks have a turn.
const JOBS_PER_POLL: usize = 32;

pub(super) struct Job<T: Threading> {
    pub(super) event: &'static str,
    pub(super) future: T::BoxedFuture<Result<(), BoxError>>,
}

pub struct Worker<T: Threading> {
    queue: T::Lock<Queue<T>>,
    spawner: T::AnyPtr,
    in_flight: watch::Sender<usize>,
    location: &'static Location<'static>,
}

struct Queue<T: Threading> {
    jobs: Buffer<Job<T>>,
    /// A task will see whatever is pushed.
    has_task: bool,
}

impl<T: Threading> Worker<T> {
    /// `None` without a spawner.
    pub(super) fn new(setup: &Setup<T>, location: &'static Location<'static>) -> Option<Self> {
        Some(Self {
            spawner: setup.spawner.clone()?,
            queue: Lock::new(Queue { jobs: Buffer::new(setup.capacity), has_task: false }),
            in_flight: setup.in_flight.clone(),
            location,
        })
    }

    pub(super) fn push<M>(worker: &T::Ptr<Self>, mediator: &Mediator<M>, job: Job<T>)
    where
        M: Definition<Threading = T>,
        T: Runs<M>,
    {
        let mut queue = worker.queue.lock();
        let evicted = queue.jobs.push(job);
        let had_task = std::mem::replace(&mut queue.has_task, true);
        drop(queue);
        if !had_task {
            let burst = Burst {
                mediator: mediator.share(),
                worker: worker.clone(),
                current: None,
                finished: false,
                _in_flight: InFlight::new(&worker.in_flight),
            };
            if let Some(spawn) = Handler::<Spawn<T>, T>::restore(&worker.spawner) {
                spawn(Task(T::box_burst(burst)));
            }
        }
        drop(evicted);
    }
}

/// Counts one task for as long as it lives.
struct InFlight(watch::Sender<usize>);

impl InFlight {
    fn new(count: &watch::Sender<usize>) -> Self {
        count.send_modify(|tasks| *tasks += 1);
        Self(count.clone())
    }
}

impl Drop for InFlight {
    fn drop(&mut self) {
        self.0.send_modify(|tasks| *tasks -= 1);
    }
}

/// The task that works a listener's queue off.
pub struct Burst<M: Definition> {
    /// Strong, so that a failure reaches the hook even after the last other handle is gone.
    mediator: Mediator<M>,
    worker: PtrOf<M, Worker<M::Threading>>,
    current: Option<Job<M::Threading>>,
    finished: bool,
    /// Last, so that the handle is gone by the time that `idle` returns.
    _in_flight: InFlight,
}

impl<M: Definition> Burst<M> {
    pub(crate) async fn run(mut self) {
        std::future::poll_fn(|context| self.poll(context)).await;
    }

    fn poll(&mut self, context: &mut Context<'_>) -> Poll<()> {
        for _ in 0..JOBS_PER_POLL {
            ready!(self.poll_current(context));
            let mut queue = self.worker.queue.lock();
            let next = queue.jobs.pop();
            queue.has_task = next.is_some();
            drop(queue);
            match next {
                Some(Ok(job)) => self.current = Some(job),
                Some(Err(missed)) => self.report(SendError::new(Cause::Lagged(missed)), ""),
                None => {
                    self.finished = true;
                    return Poll::Ready(());
                }
            }
        }
        context.waker().wake_by_ref();
        Poll::Pending
    }

    fn poll_current(&mut self, context: &mut Context<'_>) -> Poll<()> {
        let Some(Job { event, future }) = &mut self.current else { return Poll::Ready(()) };
        let event = *event;
        match attempt(|| Pin::new(future).poll(context)) {
            Ok(Poll::Pending) => return Poll::Pending,
            Ok(Poll::Ready(Ok(()))) => {}
            Ok(Poll::Ready(Err(error))) => self.report(SendError::failed(error), event),
            Err(panic) => self.report(SendError::from_panic(&*panic), event),
        }
        self.current = None;
        Poll::Ready(())
    }

    fn report(&self, error: SendError, event: &'static str) {
        let error = error.at(event, Stage::Listener).registered(self.worker.location);
        let tell = |error: SendError| {
            self.mediator.core.post_async_error(error.written(true));
            attempt(|| self.mediator.catch_up(true))
        };
        // A panic in the hook, or in what it sent, has no sender to reach. If reporting that panics
        // too, the process's panic hook has told of both.
        if let Err(panic) = tell(error) {
            drop(tell(SendError::from_panic(&*panic).at(event, Stage::Listener)));
        }
    }
}

/// An executor that shuts down drops its tasks. The futures go too, as they may hold the mediator.
impl<M: Definition> Drop for Burst<M> {
    fn drop(&mut self) {
        if self.finished {
            return;
        }
        let mut queue = self.worker.queue.lock();
        let (jobs, mut lost) = queue.jobs.take_all();
        queue.has_task = false;
        drop(queue);
        for job in self.current.take().into_iter().chain(jobs) {
            lost += 1;
            let event = job.event;
            if let Err(panic) = attempt(|| drop(job)) {
                self.report(SendError::from_panic(&*panic), event);
            }
        }
        if lost > 0 {
            self.report(SendError::new(Cause::Abandoned(lost)), "");
        }
    }
}
