//! The places in a lossless listener's buffer.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;
use tokio::sync::watch;

use crate::model::error::{ErrorKind, SendError};
use crate::model::selector::Kinds;

pub(super) struct Room {
    /// The listener's events, in the outermost enum.
    pub(super) kinds: Kinds,
    capacity: usize,
    /// The listener is gone, so nobody has to wait for it.
    is_lifted: AtomicBool,
    /// By futures that wait, and by sends on their way. What cannot be refused takes it past
    /// the capacity.
    used: watch::Sender<usize>,
    /// Senders wait in the order of their coming.
    line: tokio::sync::Mutex<()>,
}

/// How many places some sends need, and where.
pub(super) type Need = (usize, Arc<Room>);

/// Free again when this is dropped.
pub(super) struct Places(Arc<Room>, usize);

impl Drop for Places {
    fn drop(&mut self) {
        self.0.used.send_modify(|used| *used -= self.1);
    }
}

impl Room {
    pub(super) fn new(kinds: Kinds, capacity: usize) -> Arc<Self> {
        let (is_lifted, used, line) = Default::default();
        Arc::new(Self { kinds, capacity, is_lifted, used, line })
    }

    pub(super) fn lift(&self) {
        self.used.send_modify(|_| self.is_lifted.store(true, Relaxed));
    }

    fn fits(&self, used: usize, count: usize) -> bool {
        used + count <= self.capacity || self.is_lifted.load(Relaxed)
    }

    /// With `insists`, it gets the places even if there are none.
    pub(super) fn take(self: &Arc<Self>, count: usize, insists: bool) -> Option<Places> {
        let mut places = None;
        // Nobody waits to hear that there is less room.
        self.used.send_if_modified(|used| {
            if insists || self.fits(*used, count) {
                *used += count;
                places = Some(Places(Arc::clone(self), count));
            }
            false
        });
        places
    }

    pub(super) fn overloaded(&self, text: &'static str) -> SendError {
        SendError::counted(ErrorKind::Overloaded, text, self.capacity as u64)
    }
}

/// Takes the places in all of these rooms at once. It holds none while it waits, so senders never
/// wait for each other. `own` is the room of the listener whose future is sending.
pub(super) async fn reserve(needs: &[Need], own: Option<&Room>) -> Result<Vec<Places>, SendError> {
    if let Some((_, room)) = needs.iter().find(|(count, room)| !room.fits(0, *count)) {
        return Err(room.overloaded(
            "these sends could never fit a lossless listener's buffer of {} together",
        ));
    }
    let take_all = || -> Result<_, &Need> {
        needs.iter().map(|need| need.1.take(need.0, false).ok_or(need)).collect()
    };
    let has_line = |(_, room): &&Need| room.line.try_lock().is_err();
    let mut outcome = needs.iter().find(has_line).map_or_else(take_all, Err);
    loop {
        let (count, room) = match outcome {
            Ok(places) => return Ok(places),
            Err(need) => need,
        };
        let wait = own.map(|own| Wait::begin(own, room));
        if !matches!(wait, Some(None)) {
            let _first_in_line = room.line.lock().await;
            // It fails only without a sender, and `room` has one.
            _ = room.used.subscribe().wait_for(|&used| room.fits(used, *count)).await.is_ok();
            outcome = take_all();
        } else if room.fits(*room.used.borrow(), *count) {
            // It passes those in line, who may be waiting for it.
            outcome = take_all();
        } else {
            let text = "a lossless listener would wait for itself, as a buffer of {} is full";
            return Err(room.overloaded(text));
        }
    }
}

/// A future of one listener waits for a place with another. Both are named by their room's address.
struct Wait((usize, usize));

static WAITS: Mutex<Vec<(usize, usize)>> = Mutex::new(Vec::new());

impl Wait {
    /// `None` if it would close a ring.
    fn begin(own: &Room, awaited: &Room) -> Option<Self> {
        let (own, awaited) = (std::ptr::from_ref(own).addr(), std::ptr::from_ref(awaited).addr());
        let (mut waits, mut reached, mut next) = (WAITS.lock(), vec![awaited], 0);
        while let Some(&room) = reached.get(next) {
            for &(_, later) in waits.iter().filter(|(waiter, _)| *waiter == room) {
                reached.extend((!reached.contains(&later)).then_some(later));
            }
            next += 1;
        }
        (!reached.contains(&own)).then(|| {
            waits.push((own, awaited));
            Self((own, awaited))
        })
    }
}

impl Drop for Wait {
    fn drop(&mut self) {
        let mut waits = WAITS.lock();
        waits.iter().position(|wait| *wait == self.0).map(|position| waits.swap_remove(position));
    }
}
