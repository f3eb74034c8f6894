//! How an async listener's futures take turns.

/// How many futures of an async listener run at once, and what happens to those that must wait.
/// See [`listen_async_with`](crate::Mediator::listen_async_with).
///
/// Only [`latest`](Self::latest) and [`lossy`](Self::lossy) drop work. Otherwise, while the buffer
/// is full, [`send_async`](crate::Mediator::send_async) waits for room. A send that cannot wait
/// exceeds the limit, which the `on_error` hook is told once until the buffer has emptied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Pace {
    pub(super) at_once: usize,
    pub(super) buffer: Option<usize>,
    pub(super) when_full: WhenFull,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum WhenFull {
    Keep,
    DropOldest,
    Supersede,
}

impl Pace {
    /// One future at a time, in the order of their events.
    pub const fn in_order() -> Self {
        Self::concurrent(1)
    }

    /// Up to `limit` futures at once, started in the order of their events.
    ///
    /// # Panics
    /// `limit` is 0.
    #[track_caller]
    pub const fn concurrent(limit: usize) -> Self {
        assert!(limit > 0, "`concurrent` must let at least one future run");
        Self { at_once: limit, buffer: None, when_full: WhenFull::Keep }
    }

    /// Only the newest future: an event drops the one that runs, which is no failure. A future
    /// that sleeps first makes a debounce.
    pub const fn latest() -> Self {
        Self { at_once: 1, buffer: None, when_full: WhenFull::Supersede }
    }

    /// How many futures may wait, in place of the builder's [`buffer`](crate::Builder::buffer).
    /// This limit is strict: a plain send that finds no room fails before its commit, with
    /// [`ErrorKind::Overloaded`](crate::ErrorKind::Overloaded).
    ///
    /// A future waits until the executor starts it, so the buffer must hold a whole burst, even
    /// under [`concurrent`](Self::concurrent). Under [`latest`](Self::latest) none ever waits.
    ///
    /// # Panics
    /// `capacity` is 0.
    #[track_caller]
    pub const fn buffer(self, capacity: usize) -> Self {
        assert!(capacity > 0, "`buffer` needs room for at least one event");
        Self { buffer: Some(capacity), ..self }
    }

    /// Never holds up or fails a send. A full buffer drops its oldest future instead, and the hook
    /// gets an [`ErrorKind::Lagged`](crate::ErrorKind::Lagged) with the count.
    pub const fn lossy(self) -> Self {
        match self.when_full {
            WhenFull::Keep => Self { when_full: WhenFull::DropOldest, ..self },
            WhenFull::DropOldest | WhenFull::Supersede => self,
        }
    }
}
