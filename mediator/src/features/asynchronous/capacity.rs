//! The places in the buffer of an async listener that drops nothing.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use tokio::sync::watch;

use crate::core::{Key, Root};
use crate::model::error::{ErrorKind, SendError};
use crate::model::selector::Kinds;
use crate::threading::Threading;

pub(super) struct Capacity {
    /// The listener's events, in the outermost enum.
    pub(super) kinds: Kinds,
    /// Set as soon as it is subscribed.
    pub(super) listener: OnceLock<Key>,
    capacity: usize,
    /// A send that cannot wait for a place is refused. Otherwise it exceeds the capacity.
    pub(super) is_strict: bool,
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
    /// The capacity has been exceeded since the buffer was last empty.
    has_overflowed: bool,
}

/// How many places some sends need, and where.
pub(super) type Need = (usize, Arc<Capacity>);

/// Places for sends on their way, until this is dropped.
pub(super) struct Reservation(Arc<Capacity>, usize);

impl Drop for Reservation {
    fn drop(&mut self) {
        self.0.usage.send_modify(|usage| {
            usage.reserved -= self.1;
            usage.spent = usage.spent.saturating_sub(self.1);
        });
    }
}

/// That of a waiting future, until this is dropped.
pub(super) struct Waiting(Arc<Capacity>);

impl Drop for Waiting {
    fn drop(&mut self) {
        self.0.usage.send_modify(|usage| {
            usage.waiting -= 1;
            usage.has_overflowed &= usage.waiting > 0;
        });
    }
}

impl Capacity {
    pub(super) fn new(kinds: Kinds, capacity: usize, is_strict: bool) -> Arc<Self> {
        let (listener, usage, line) = Default::default();
        Arc::new(Self { kinds, listener, capacity, is_strict, usage, line })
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

    /// Takes a place, even if there is none. Also returns whether that begins an overflow.
    pub(super) fn occupy(self: &Arc<Self>) -> (Waiting, bool) {
        let mut overflows: bool = false;
        self.usage.send_if_modified(|usage| {
            usage.waiting += 1;
            usage.spent = usage.reserved.min(usage.spent + 1);
            overflows = usage.waiting > self.capacity && !usage.has_overflowed;
            usage.has_overflowed |= overflows;
            false
        });
        (Waiting(Arc::clone(self)), overflows)
    }

    pub(super) fn overloaded(&self, text: &'static str) -> SendError {
        SendError::counted(ErrorKind::Overloaded, text, self.capacity as u64)
    }
}

/// Takes the places in all of these rooms at once. It holds none while it waits, so senders never
/// wait for each other. `own` is the room of the listener whose future is sending.
pub(super) async fn reserve(
    mut needs: Vec<Need>,
    own: Option<&Capacity>,
) -> Result<Vec<Reservation>, (Arc<Capacity>, SendError)> {
    for (count, room) in &mut needs {
        if room.is_strict && *count > room.capacity && !room.usage.borrow().is_lifted {
            let text = "these sends could never fit an async listener's buffer of {} together";
            return Err((Arc::clone(room), room.overloaded(text)));
        }
        *count = room.capacity.min(*count);
    }
    let take_all = |needs: &[Need]| -> Result<Vec<Reservation>, Need> {
        needs.iter().map(|need| need.1.try_reserve(need.0).ok_or_else(|| need.clone())).collect()
    };
    let has_line = |(_, room): &&Need| room.line.try_lock().is_err();
    let mut outcome = needs.iter().find(has_line).cloned().map_or_else(|| take_all(&needs), Err);
    loop {
        let (count, room) = match outcome {
            Ok(places) => return Ok(places),
            Err(need) => need,
        };
        let wait = own.map(|own| Wait::begin(own, &room));
        if !matches!(wait, Some(None)) {
            let _first_in_line = room.line.lock().await;
            // It fails only without a sender, and `room` has one.
            _ = room.usage.subscribe().wait_for(|usage| room.fits(usage, count)).await.is_ok();
            outcome = take_all(&needs);
            continue;
        }
        // Waiting would never end. It passes those in line, who may be waiting for it.
        if !room.is_strict {
            needs.retain(|(_, other)| !Arc::ptr_eq(other, &room));
        } else if !room.fits(&room.usage.borrow(), count) {
            let text = "an async listener would wait for itself, as a buffer of {} is full";
            return Err((Arc::clone(&room), room.overloaded(text)));
        }
        outcome = take_all(&needs);
    }
}

/// A future of one listener waits for a place with another. Both are named by their room's address.
struct Wait((usize, usize));

static WAITS: Mutex<Vec<(usize, usize)>> = Mutex::new(Vec::new());

impl Wait {
    /// `None` if it would close a ring.
    fn begin(own: &Capacity, awaited: &Capacity) -> Option<Self> {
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
