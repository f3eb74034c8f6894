//! The places in a lossless listener's buffer.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::watch;

use crate::model::error::{ErrorKind, SendError};

pub(super) struct Room {
    capacity: usize,
    /// By futures that wait, and by sends on their way. What cannot be refused takes it past
    /// the capacity.
    used: watch::Sender<usize>,
    /// Senders wait in the order of their coming.
    line: tokio::sync::Mutex<()>,
}

/// Free again when this is dropped.
pub(super) struct Places(Arc<Room>, usize);

impl Drop for Places {
    fn drop(&mut self) {
        self.0.used.send_modify(|used| *used -= self.1);
    }
}

impl Room {
    pub(super) fn new(capacity: usize) -> Arc<Self> {
        Arc::new(Self { capacity, used: watch::Sender::new(0), line: tokio::sync::Mutex::new(()) })
    }

    pub(super) fn try_take(self: &Arc<Self>, count: usize) -> Option<Places> {
        self.take_if(count, |used| self.fits(used, count))
    }

    pub(super) fn force(self: &Arc<Self>) -> Option<Places> {
        self.take_if(1, |_| true)
    }

    fn fits(&self, used: usize, count: usize) -> bool {
        count <= self.capacity.saturating_sub(used)
    }

    fn take_if(self: &Arc<Self>, count: usize, fits: impl FnOnce(usize) -> bool) -> Option<Places> {
        let mut places = None;
        // Nobody waits to hear that there is less room.
        self.used.send_if_modified(|used| {
            if fits(*used) {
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
pub(super) async fn reserve(
    needs: &[(Arc<Room>, usize)],
    own: Option<&Room>,
) -> Result<Vec<Places>, SendError> {
    if let Some((room, _)) = needs.iter().find(|(room, count)| *count > room.capacity) {
        return Err(room.overloaded(
            "these sends could never fit a lossless listener's buffer of {} together",
        ));
    }
    let take_all = || -> Result<Vec<Places>, &(Arc<Room>, usize)> {
        needs.iter().map(|need| need.0.try_take(need.1).ok_or(need)).collect()
    };
    let mut outcome =
        needs.iter().find(|(room, _)| room.line.try_lock().is_err()).map_or_else(take_all, Err);
    loop {
        let (room, count) = match outcome {
            Ok(places) => return Ok(places),
            Err(need) => need,
        };
        let wait = own.map(|own| Wait::begin(own, room));
        if let Some(None) = wait {
            let text = "a lossless listener would wait for itself, as a buffer of {} is full";
            return take_all().map_err(|_| room.overloaded(text));
        }
        let _first_in_line = room.line.lock().await;
        // It fails only without a sender, and `room` has one.
        _ = room.used.subscribe().wait_for(|&used| room.fits(used, *count)).await.is_ok();
        outcome = take_all();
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
