//! The places in a lossless listener's buffer.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use tokio::sync::watch;

use crate::core::{Key, Root};
use crate::model::error::{ErrorKind, SendError};
use crate::model::selector::Kinds;
use crate::threading::Threading;

pub(super) struct Room {
    /// The listener's events, in the outermost enum.
    pub(super) kinds: Kinds,
    /// Set as soon as it is subscribed.
    pub(super) listener: OnceLock<Key>,
    capacity: usize,
    usage: watch::Sender<Usage>,
    /// Senders wait in the order of their coming.
    line: tokio::sync::Mutex<()>,
}

#[derive(Default)]
struct Usage {
    /// Futures that have yet to start. What cannot be refused takes this past the capacity.
    waiting: usize,
    /// By sends that have yet to return.
    reserved: usize,
    /// Those of `reserved` that have become futures, and must not count twice.
    spent: usize,
    /// The listener is gone, so nobody has to wait for it.
    is_lifted: bool,
}

/// How many places some sends need, and where.
pub(super) type Need = (usize, Arc<Room>);

/// Places for sends on their way, until this is dropped.
pub(super) struct Reservation(Arc<Room>, usize);

impl Drop for Reservation {
    fn drop(&mut self) {
        self.0.usage.send_modify(|usage| {
            usage.reserved -= self.1;
            usage.spent = usage.spent.saturating_sub(self.1);
        });
    }
}

/// That of a waiting future, until this is dropped.
pub(super) struct Place(Arc<Room>);

impl Drop for Place {
    fn drop(&mut self) {
        self.0.usage.send_modify(|usage| usage.waiting -= 1);
    }
}

impl Room {
    pub(super) fn new(kinds: Kinds, capacity: usize) -> Arc<Self> {
        let (listener, usage, line) = Default::default();
        Arc::new(Self { kinds, listener, capacity, usage, line })
    }

    pub(super) fn lift(&self) {
        self.usage.send_modify(|usage| usage.is_lifted = true);
    }

    /// Not so after `clear` has taken this kind from the listener.
    pub(super) fn is_for<T: Threading>(&self, root: &Root<T>, kind: usize) -> bool {
        self.kinds.contains(kind) && self.listener.get().is_none_or(|&key| root.hears(key, kind))
    }

    fn fits(&self, usage: &Usage, count: usize) -> bool {
        let used = usage.waiting + usage.reserved - usage.spent;
        used + count <= self.capacity || usage.is_lifted
    }

    pub(super) fn try_reserve(self: &Arc<Self>, count: usize) -> Option<Reservation> {
        let mut reservation = None;
        // Nobody waits to hear that there is less room.
        self.usage.send_if_modified(|usage| {
            if self.fits(usage, count) {
                usage.reserved += count;
                reservation = Some(Reservation(Arc::clone(self), count));
            }
            false
        });
        reservation
    }

    /// Takes a place, even if there is none.
    pub(super) fn occupy(self: &Arc<Self>) -> Place {
        self.usage.send_if_modified(|usage| {
            usage.waiting += 1;
            usage.spent = usage.reserved.min(usage.spent + 1);
            false
        });
        Place(Arc::clone(self))
    }

    pub(super) fn overloaded(&self, text: &'static str) -> SendError {
        SendError::counted(ErrorKind::Overloaded, text, self.capacity as u64)
    }
}

/// Takes the places in all of these rooms at once. It holds none while it waits, so senders never
/// wait for each other. `own` is the room of the listener whose future is sending.
pub(super) async fn reserve<'a>(
    needs: &'a [Need],
    own: Option<&Room>,
) -> Result<Vec<Reservation>, (&'a Room, SendError)> {
    let never_fits =
        |(count, room): &&Need| *count > room.capacity && !room.usage.borrow().is_lifted;
    if let Some((_, room)) = needs.iter().find(never_fits) {
        let text = "these sends could never fit a lossless listener's buffer of {} together";
        return Err((room, room.overloaded(text)));
    }
    let take_all = || -> Result<_, &Need> {
        needs.iter().map(|need| need.1.try_reserve(need.0).ok_or(need)).collect()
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
            _ = room.usage.subscribe().wait_for(|usage| room.fits(usage, *count)).await.is_ok();
            outcome = take_all();
        } else if room.fits(&room.usage.borrow(), *count) {
            // It passes those in line, who may be waiting for it.
            outcome = take_all();
        } else {
            let text = "a lossless listener would wait for itself, as a buffer of {} is full";
            return Err((room, room.overloaded(text)));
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
