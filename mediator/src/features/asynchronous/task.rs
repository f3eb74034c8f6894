//! The task that works a listener's queue off.

use std::mem;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use super::in_flight::ListenerWork;
use super::pace::WhenFull;
use super::worker::{Job, Worker};
use crate::core::Root;
use crate::model::error::{ErrorKind, SendError};
use crate::threading::{Lock, Shared, Threading, catch};

/// How many futures a task finishes before it lets the executor's other tasks have a turn.
const JOBS_PER_POLL: usize = 32;

/// A future that runs one async listener until its buffer is empty. It is `Send` unless the
/// mediator is `local`.
///
/// Dropping it unfinished drops the listener's waiting events, and reports that as
/// [`ErrorKind::Abandoned`].
#[must_use = "the listener runs only when this is spawned"]
pub struct Task<T: Threading = Shared>(Option<Box<WorkerTask<T>>>);

impl<T: Threading> Task<T> {
    pub(super) fn new(root: Root<T>, worker: T::Ptr<Worker<T>>, work: Arc<ListenerWork>) -> Self {
        let task = WorkerTask { root, worker, current: None, serves: true, is_over: false, work };
        Self(Some(Box::new(task)))
    }
}

impl<T: Threading> Future for Task<T> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        self.0.as_mut().map_or(Poll::Ready(()), |task| task.poll(context)).map(|()| self.0 = None)
    }
}

opaque_debug!([T: Threading] Task<T>);

struct WorkerTask<T: Threading> {
    /// Strong, so that a failure reaches the hook even after the last other handle is gone.
    root: Root<T>,
    worker: T::Ptr<Worker<T>>,
    current: Option<Job<T>>,
    /// This is the task that starts the next future.
    serves: bool,
    is_over: bool,
    /// Last, so that the handle is gone by the time that `idle` returns.
    work: Arc<ListenerWork>,
}

impl<T: Threading> WorkerTask<T> {
    fn poll(&mut self, context: &mut Context<'_>) -> Poll<()> {
        for _ in 0..JOBS_PER_POLL {
            if self.poll_current(context).is_pending() {
                if self.worker.pace.when_full != WhenFull::Supersede {
                    self.hand_over();
                    return Poll::Pending;
                }
                ready!(self.give_way(context));
            }
            let mut queue = self.worker.queue.lock();
            let may_serve = self.serves || !queue.is_served;
            let next = if may_serve { queue.jobs.pop() } else { None };
            self.serves = next.is_some();
            queue.is_served = self.serves || !may_serve;
            queue.tasks -= usize::from(next.is_none());
            let lost = queue.lost.take_if(|_| matches!(next, Some(Err(_))));
            drop(queue);
            match next {
                Some(Ok(job)) => self.current = Some(Job { _place: None, ..job }),
                Some(Err(missed)) => lost.iter().for_each(|lost| {
                    let text =
                        "an async listener fell behind and missed {} of its events (`buffer`)";
                    self.worker.report(
                        &self.root,
                        SendError::counted(ErrorKind::Lagged, text, missed),
                        lost,
                    );
                }),
                None => {
                    self.is_over = true;
                    return Poll::Ready(());
                }
            }
        }
        context.waker().wake_by_ref();
        Poll::Pending
    }

    fn poll_current(&mut self, context: &mut Context<'_>) -> Poll<()> {
        let Some(Job { future, cause: (_, origin), .. }) = &mut self.current else {
            return Poll::Ready(());
        };
        let mut outcome = Poll::Pending;
        origin.surroundings.enter(|| {
            outcome = match catch(|| Pin::new(&mut *future).poll(context)) {
                Ok(polled) => polled.map_err(SendError::failed),
                Err(panic) => Poll::Ready(Err(SendError::from_panic(&*panic))),
            };
        });
        let failure = ready!(outcome).err();
        if let Some(job) = self.current.take() {
            self.worker.end(&self.root, job, failure);
        }
        Poll::Ready(())
    }

    /// The running future has to wait, so another task starts the next, if the pace allows.
    fn hand_over(&mut self) {
        if !mem::take(&mut self.serves) {
            return;
        }
        let mut queue = self.worker.queue.lock();
        queue.is_served = false;
        let is_needed = self.worker.needs_task(&mut queue);
        drop(queue);
        let new = || Task::new(self.root.clone(), self.worker.clone(), self.work.clone());
        let spawned = catch(|| is_needed.then(|| self.worker.spawn(new())));
        if let (Err(panic), Some(job)) = (spawned, &self.current) {
            self.worker.report(&self.root, SendError::from_panic(&*panic), &job.cause);
        }
    }

    /// The running future has to wait. This is ready if a newer one has taken its place.
    fn give_way(&mut self, context: &Context<'_>) -> Poll<()> {
        let Some(job) = self.current.take() else { return Poll::Ready(()) };
        let mut queue = self.worker.queue.lock();
        if queue.jobs.is_empty() {
            // In the queue, the next event drops it at once.
            let _unused = (queue.jobs.push(job), queue.waker.replace(context.waker().clone()));
            drop(queue);
            return Poll::Pending;
        }
        drop(queue);
        self.worker.end(&self.root, job, None);
        Poll::Ready(())
    }
}

/// An executor that shuts down drops its tasks. The futures go too, as they may hold the mediator.
impl<T: Threading> Drop for WorkerTask<T> {
    fn drop(&mut self) {
        if self.is_over {
            return;
        }
        let mut queue = self.worker.queue.lock();
        let ((jobs, missed), lost, _waker) =
            (queue.jobs.take_all(), queue.lost.take(), queue.waker.take());
        queue.is_served &= !self.serves;
        queue.tasks -= 1;
        drop(queue);
        let mut count = if lost.is_some() { missed } else { 0 };
        let mut last = lost;
        for job in self.current.take().into_iter().chain(jobs) {
            (count, last) = (count + 1, Some(job.cause.clone()));
            self.worker.end(&self.root, job, None);
        }
        if let Some((_, origin)) = last {
            let text =
                "the executor dropped an async listener's task with {} of its events unfinished";
            self.worker.report(
                &self.root,
                SendError::counted(ErrorKind::Abandoned, text, count),
                &("", origin),
            );
        }
    }
}
