//! The queue of one async listener's futures.
//!
//! A task exists only while there is work, so an idle listener keeps nothing alive.

use std::panic::Location;
use std::sync::{Arc, Weak};
use std::task::Waker;

use super::buffer::Buffer;
use super::flights::Work;
use super::pace::{Pace, WhenFull};
use super::room::{Places, Room};
use super::setup::Setup;
use super::spawn::Spawn;
use super::task::Task;
use crate::core::{Origin, Root};
use crate::model::error::BoxError;
use crate::model::selector::Kinds;
use crate::threading::{Handler, Lock, Threading};

/// An event, and where it came from.
pub(super) type Cause<T> = (&'static str, Origin<T>);

pub(super) struct Job<T: Threading> {
    pub(super) future: T::BoxedFuture<Result<(), BoxError>>,
    pub(super) cause: Cause<T>,
    pub(super) _place: Option<Places>,
}

pub(super) struct Worker<T: Threading> {
    pub(super) queue: T::Lock<Queue<T>>,
    pub(super) pace: Pace,
    pub(super) room: Option<Arc<Room>>,
    pub(super) location: &'static Location<'static>,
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
    work: Weak<Work>,
}

impl<T: Threading> Worker<T> {
    /// `None` without a spawner.
    #[track_caller]
    pub(super) fn new(setup: &Setup<T>, pace: Pace, kinds: Kinds) -> Option<Self> {
        let capacity = pace.buffer.unwrap_or(*setup.capacity.lock());
        let (capacity, room) = match pace.when_full {
            WhenFull::DropOldest => (capacity, None),
            WhenFull::Supersede => (1, None),
            WhenFull::HoldUpSender => (usize::MAX, Some(Room::new(kinds, capacity))),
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
        let place = worker.room.as_ref().and_then(|room| room.take(1, true));
        let mut origin = root.origin();
        let mut queue = worker.queue.lock();
        let begin = || Work::begin(&Setup::of(root.slots()).in_flight, worker.room.clone());
        let work = queue.work.upgrade().unwrap_or_else(begin);
        queue.work = Arc::downgrade(&work);
        origin.token = Some(work.caused_by(Work::behind(&origin)));
        let reports = queue.jobs.is_full() && worker.pace.when_full == WhenFull::DropOldest;
        let pusher = reports.then(|| origin.clone());
        let evicted = queue.jobs.push(Job { future, cause: (event, origin), _place: place });
        let lost = evicted.as_ref().map(|job| job.cause.0).zip(pusher);
        let _earlier = lost.map(|lost| queue.lost.replace(lost));
        let (hires, waker) = (worker.hire(&mut queue), queue.waker.take());
        drop(queue);
        waker.into_iter().for_each(Waker::wake);
        if hires {
            worker.spawn(Task::new(root, worker.clone(), work));
        }
    }

    /// Returns whether the caller must spawn a task, which is then counted already.
    pub(super) fn hire(&self, queue: &mut Queue<T>) -> bool {
        let hires = !queue.is_served && queue.tasks < self.pace.at_once && !queue.jobs.is_empty();
        queue.is_served |= hires;
        queue.tasks += usize::from(hires);
        hires
    }

    pub(super) fn spawn(&self, task: Task<T>) {
        if let Some(spawn) = Handler::<Spawn<T>, T>::restore(&self.spawner) {
            spawn(task);
        }
    }
}
