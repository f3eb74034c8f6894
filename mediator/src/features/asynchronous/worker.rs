//! The queue of one async listener's futures.
//!
//! A task exists only while there is work, so an idle listener keeps nothing alive.

use std::panic::Location;
use std::sync::{Arc, Weak};
use std::task::Waker;

use super::buffer::Buffer;
use super::capacity::{Capacity, Waiting};
use super::in_flight::ListenerWork;
use super::pace::{Pace, WhenFull};
use super::setup::Setup;
use super::task::Task;
use crate::core::{Origin, Root};
use crate::model::error::{BoxError, SendError, Stage, print};
use crate::model::selector::Kinds;
use crate::threading::{Handler, Lock, Threading, catch, signatures};

/// How many failures wait for `idle` when there is no hook. Later ones are only counted.
const KEPT_FAILURES: usize = 100;

signatures! {
    Spawn<T: Threading>(Task<T>) -> ();
}

/// An event, and where it came from.
pub(super) type Cause<T> = (&'static str, Origin<T>);

pub(super) struct Job<T: Threading> {
    pub(super) future: T::BoxedFuture<Result<(), BoxError>>,
    pub(super) cause: Cause<T>,
    pub(super) _place: Option<Waiting>,
}

pub(super) struct Worker<T: Threading> {
    pub(super) queue: T::Lock<Queue<T>>,
    pub(super) pace: Pace,
    pub(super) room: Option<Arc<Capacity>>,
    location: &'static Location<'static>,
    spawner: T::AnyPtr,
}

pub(super) struct Queue<T: Threading> {
    pub(super) jobs: Buffer<Job<T>>,
    /// The last event that was dropped, with the origin of the one that pushed it out.
    pub(super) lost: Option<Cause<T>>,
    pub(super) tasks: usize,
    /// A task will start whatever is pushed. Only one at a time does, which keeps the order.
    pub(super) is_served: bool,
    /// Of a task that has left its future in `jobs`, to be superseded.
    pub(super) waker: Option<Waker>,
    work: Weak<ListenerWork>,
}

impl<T: Threading> Worker<T> {
    /// `None` without a spawner.
    #[track_caller]
    pub(super) fn new(setup: &Setup<T>, pace: Pace, kinds: Kinds) -> Option<Self> {
        let capacity = pace.buffer.unwrap_or(*setup.capacity.lock());
        let (capacity, room) = match pace.when_full {
            WhenFull::DropOldest => (capacity, None),
            WhenFull::Supersede => (1, None),
            WhenFull::Keep => {
                (usize::MAX, Some(Capacity::new(kinds, capacity, pace.buffer.is_some())))
            }
        };
        let jobs = Buffer::new(capacity);
        let queue =
            Queue { jobs, lost: None, tasks: 0, is_served: false, waker: None, work: Weak::new() };
        let (spawner, location) = (setup.spawner.lock().clone()?, Location::caller());
        Some(Self { queue: Lock::new(queue), pace, room, location, spawner })
    }

    pub(super) fn push(
        worker: &T::Ptr<Self>,
        root: Root<T>,
        event: &'static str,
        future: T::BoxedFuture<Result<(), BoxError>>,
    ) {
        let place = worker.room.as_ref().map(|room| {
            let (place, overflows) = room.occupy();
            if overflows {
                let text = "more than {} events wait for an async listener, and all are kept; `send_async` waits for room";
                let error = room.overloaded(text).at(event, Stage::Listener).written(true);
                root.report(error.registered(worker.location), root.origin(false));
            }
            place
        });
        let mut origin = root.origin(true);
        let mut queue = worker.queue.lock();
        let begin = || ListenerWork::begin(&Setup::of(root.slots()).in_flight, worker.room.clone());
        let work = queue.work.upgrade().unwrap_or_else(begin);
        queue.work = Arc::downgrade(&work);
        origin.surroundings.token = Some(work.caused_by(ListenerWork::running().as_deref()));
        let reports = queue.jobs.is_full() && worker.pace.when_full == WhenFull::DropOldest;
        let pusher = reports.then(|| origin.clone());
        let evicted = queue.jobs.push(Job { future, cause: (event, origin), _place: place });
        let lost = evicted.as_ref().map(|job| job.cause.0).zip(pusher);
        let _earlier = lost.map(|lost| queue.lost.replace(lost));
        let (is_needed, waker) = (worker.needs_task(&mut queue), queue.waker.take());
        drop(queue);
        waker.into_iter().for_each(Waker::wake);
        evicted.into_iter().for_each(|job| worker.end(&root, job, None));
        if is_needed {
            worker.spawn(Task::new(root, worker.clone(), work));
        }
    }

    /// Returns whether the caller must spawn a task, which is then counted already.
    pub(super) fn needs_task(&self, queue: &mut Queue<T>) -> bool {
        let is_needed =
            !queue.is_served && queue.tasks < self.pace.at_once && !queue.jobs.is_empty();
        queue.is_served |= is_needed;
        queue.tasks += usize::from(is_needed);
        is_needed
    }

    pub(super) fn spawn(&self, task: Task<T>) {
        if let Some(spawn) = Handler::<Spawn<T>, T>::restore(&self.spawner) {
            spawn(task);
        }
    }

    /// Drops a future, whose destructors are the user's code too.
    pub(super) fn end(
        &self,
        root: &Root<T>,
        Job { future, mut cause, .. }: Job<T>,
        failure: Option<SendError>,
    ) {
        failure.into_iter().for_each(|error| self.report(root, error, &cause));
        let (mut future, mut dropped) = (Some(future), Ok(()));
        cause.1.surroundings.enter(|| dropped = catch(|| drop(future.take())));
        if let Err(panic) = dropped {
            self.report(root, SendError::from_panic(&*panic), &cause);
        }
    }

    /// The hook runs as part of the failed event's chain, so a failure cannot feed itself for ever.
    pub(super) fn report(&self, root: &Root<T>, error: SendError, (event, origin): &Cause<T>) {
        let error = error.at(event, Stage::Listener).registered(self.location).written(true);
        let mut origin = origin.clone();
        let adopt = || root.adopt(&mut origin, event);
        if !root.has_error_hook() || !catch(adopt).unwrap_or(true) {
            print(&error);
            let failures = &Setup::of(root.slots()).failures;
            return error.add_to(&mut failures.lock(), KEPT_FAILURES - 1);
        }
        let tell = |error: SendError| catch(|| root.report(error, origin.clone()));
        // A panic in the hook, or in what it sent, has no sender to reach. If reporting that panics
        // too, the process's panic hook has told of both.
        if let Err(panic) = tell(error) {
            drop(tell(SendError::from_panic(&*panic).at(event, Stage::Listener).written(true)));
        }
    }
}
