//! The channel from a listener to a stream.

use std::task::{Context, Poll, Waker};

use super::buffer::Buffer;
use crate::threading::{Lock, Threading, holder};

struct Channel<E> {
    /// A `None` stands for a gap of unknown size.
    events: Buffer<Option<E>>,
    waker: Option<Waker>,
    closed: bool,
}

holder!(Stored<T, E> = Feed<T, E>);

/// The listener's end. It is dropped with the listener or the mediator, which closes the channel.
pub(crate) struct Feed<T: Threading, E>(T::Ptr<T::Lock<Channel<E>>>);

/// The consumer's end. It does not keep the mediator alive.
pub(super) struct Outlet<T: Threading, E>(T::Ptr<T::Lock<Channel<E>>>);

pub(super) fn channel<T: Threading, E>(capacity: usize) -> (Feed<T, E>, Outlet<T, E>) {
    let channel = Channel { events: Buffer::new(capacity), waker: None, closed: false };
    let channel = T::pointer(T::Lock::new(channel));
    (Feed(channel.clone()), Outlet(channel))
}

impl<T: Threading, E> Feed<T, E> {
    pub(super) fn push(&self, event: Option<E>) {
        drop(self.update(|channel| channel.events.push(event)));
    }

    fn update<R>(&self, update: impl FnOnce(&mut Channel<E>) -> R) -> R {
        let mut channel = self.0.lock();
        let (result, waker) = (update(&mut channel), channel.waker.take());
        drop(channel);
        if let Some(waker) = waker {
            waker.wake();
        }
        result
    }
}

impl<T: Threading, E> Drop for Feed<T, E> {
    fn drop(&mut self) {
        self.update(|channel| channel.closed = true);
    }
}

impl<T: Threading, E> Outlet<T, E> {
    /// The next event or the size of a gap; `None` once the channel is closed and empty.
    pub(super) fn poll(&self, context: &Context<'_>) -> Poll<Option<Result<E, u64>>> {
        let mut channel = self.0.lock();
        let next = channel.events.pop().map(|next| next?.ok_or(0));
        if next.is_some() || channel.closed {
            return Poll::Ready(next);
        }
        // Dropped after the lock, as the last waker of a task may take the task with it.
        let stale = channel.waker.replace(context.waker().clone());
        drop(channel);
        drop(stale);
        Poll::Pending
    }
}
