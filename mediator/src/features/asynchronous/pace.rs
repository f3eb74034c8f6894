//! How an async listener's futures take turns.

/// How many futures of an async listener run at once, and what happens to those that must wait.
/// See [`listen_async_with`](crate::Mediator::listen_async_with).
///
/// Only a [`lossless`](Self::lossless) pace never drops work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Pace {
    pub(super) at_once: usize,
    pub(super) buffer: Option<usize>,
    pub(super) when_full: WhenFull,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum WhenFull {
    DropOldest,
    Supersede,
    HoldUpSender,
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
        Self { at_once: limit, buffer: None, when_full: WhenFull::DropOldest }
    }

    /// Only the newest future: an event drops the one that runs, which is no failure. A future
    /// that sleeps first makes a debounce.
    pub const fn latest() -> Self {
        Self { at_once: 1, buffer: None, when_full: WhenFull::Supersede }
    }

    /// How many futures may wait, in place of the builder's [`buffer`](crate::Builder::buffer).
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

    /// Drops no future. While the buffer is full, [`send_async`](crate::Mediator::send_async)
    /// waits, and a plain send fails before its commit with
    /// [`ErrorKind::Overloaded`](crate::ErrorKind::Overloaded).
    ///
    /// # Panics
    /// The pace is [`latest`](Self::latest).
    #[track_caller]
    pub const fn lossless(self) -> Self {
        assert!(
            !matches!(self.when_full, WhenFull::Supersede),
            "`latest` drops futures, so it cannot be `lossless`"
        );
        Self { when_full: WhenFull::HoldUpSender, ..self }
    }
}
