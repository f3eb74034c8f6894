//! Counts the work that `idle` waits for.

use std::sync::Arc;

use tokio::sync::watch;

use super::capacity::Capacity;
use crate::core::Surroundings;

/// Counts as one mediator's unfinished work for as long as it lives.
struct InFlight(watch::Sender<usize>);

impl Drop for InFlight {
    fn drop(&mut self) {
        self.0.send_if_modified(|count| {
            *count -= 1;
            *count == 0
        });
    }
}

/// The token of a listener's future. Whatever the future queues, on any mediator, keeps it alive.
pub(super) struct ListenerWork {
    /// The listener's own, and then those of the other mediators whose listeners set it off.
    flights: Vec<Arc<InFlight>>,
    /// The listener's, if it drops nothing.
    pub(super) room: Option<Arc<Capacity>>,
}

impl ListenerWork {
    pub(super) fn begin(count: &watch::Sender<usize>, room: Option<Arc<Capacity>>) -> Arc<Self> {
        count.send_if_modified(|count| {
            *count += 1;
            false
        });
        Arc::new(Self { flights: vec![Arc::new(InFlight(count.clone()))], room })
    }

    /// That of the future whose code is running, or which queued that code.
    pub(super) fn running() -> Option<Arc<Self>> {
        Surroundings::capture(&[], false).token?.downcast().ok()
    }

    /// This work, as part of `cause` too. One flight for each mediator keeps a long chain small.
    pub(super) fn caused_by(self: &Arc<Self>, cause: Option<&Self>) -> Arc<Self> {
        let (own, inherited) = (&self.flights[0], cause.iter().flat_map(|cause| &cause.flights));
        let mut foreign = inherited.filter(|flight| !flight.0.same_channel(&own.0)).peekable();
        if foreign.peek().is_none() {
            return Arc::clone(self);
        }
        let flights = std::iter::once(own).chain(foreign).cloned().collect();
        Arc::new(Self { flights, room: self.room.clone() })
    }
}
