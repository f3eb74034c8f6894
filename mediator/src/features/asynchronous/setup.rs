//! What the builder was told about async work.

use tokio::sync::watch;

use crate::core::{Builder, Definition, Slots};
use crate::model::error::SendError;
use crate::threading::{Lock, Threading, holder};

holder!(Stored<T, V> = Setup<T>);

pub(crate) struct Setup<T: Threading> {
    pub(super) capacity: T::Lock<usize>,
    pub(super) spawner: T::Lock<Option<T::AnyPtr>>,
    /// Counts the unfinished work of the async listeners.
    pub(super) in_flight: watch::Sender<usize>,
    /// Those that no hook could take.
    pub(super) failures: T::Lock<Option<SendError>>,
}

impl<T: Threading> Setup<T> {
    pub(super) fn of(slots: &Slots<T>) -> &Self {
        slots.get_or_share::<Stored>(|| Self {
            capacity: Lock::new(1024),
            spawner: Lock::new(None),
            in_flight: watch::Sender::new(0),
            failures: Lock::new(None),
        })
    }
}

impl<M: Definition> Builder<M> {
    /// How many events may wait for each stream, and for each async listener whose
    /// [`Pace`](crate::Pace) does not say. The default is 1,024.
    ///
    /// Beyond that a stream drops its oldest event, and a listener does what its pace says.
    ///
    /// # Panics
    /// `capacity` is 0.
    #[track_caller]
    pub fn buffer(self, capacity: usize) -> Self {
        assert!(capacity > 0, "`buffer` needs room for at least one event");
        *Setup::of(self.slots()).capacity.lock() = capacity;
        self
    }
}
