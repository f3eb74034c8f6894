//! The bounded queue between a send and a consumer that may be slower.

use std::collections::VecDeque;

/// When full, it lets the oldest item go and counts it. A send never waits for a consumer.
pub(super) struct Buffer<I> {
    items: VecDeque<I>,
    capacity: usize,
    missed: u64,
}

impl<I> Buffer<I> {
    pub(super) fn new(capacity: usize) -> Self {
        Self { items: VecDeque::new(), capacity, missed: 0 }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    pub(super) fn is_full(&self) -> bool {
        self.items.len() >= self.capacity
    }

    /// Returns the item that had to go, because dropping it runs user code.
    #[must_use]
    pub(super) fn push(&mut self, item: I) -> Option<I> {
        let oldest = if self.is_full() { self.items.pop_front() } else { None };
        self.missed += u64::from(oldest.is_some());
        self.items.push_back(item);
        oldest
    }

    /// The next item or, where there is a gap, how many items it was.
    pub(super) fn pop(&mut self) -> Option<Result<I, u64>> {
        match std::mem::take(&mut self.missed) {
            0 => self.items.pop_front().map(Ok),
            missed => Some(Err(missed)),
        }
    }

    /// Takes out the items, and the count of those that went before them.
    pub(super) fn take_all(&mut self) -> (VecDeque<I>, u64) {
        (std::mem::take(&mut self.items), std::mem::take(&mut self.missed))
    }
}
