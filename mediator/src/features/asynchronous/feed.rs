//! The channel from a listener to a stream.

use std::task::{Context, Poll, Waker};

use super::buffer::Buffer;
use crate::core::definition::{Definition, LockOf, PtrOf};
use crate::threading::{Lock, Threading};

struct Channel<E> {
    events: Buffer<E>,
    waker: Option<Waker>,
    closed: bool,
}

type ChannelPtr<M> = PtrOf<M, LockOf<M, Channel<<M as Definition>::Event>>>;

/// The listener's end. It is dropped with the listener or the mediator, which closes the channel.
pub struct Feed<M: Definition>(ChannelPtr<M>);

/// The consumer's end. It does not keep the mediator alive.
pub(super) struct Outlet<M: Definition>(ChannelPtr<M>);

pub(super) fn channel<M: Definition>(capacity: usize) -> (Feed<M>, Outlet<M>) {
    let channel = Channel { events: Buffer::new(capacity), waker: None, closed: false };
    let channel: ChannelPtr<M> = M::Threading::pointer(Lock::new(channel));
    (Feed(channel.clone()), Outlet(channel))
}

impl<M: Definition> Feed<M> {
    pub(super) fn push(&self, event: M::Event) {
        drop(self.update(|channel| channel.events.push(event)));
    }

    fn update<R>(&self, update: impl FnOnce(&mut Channel<M::Event>) -> R) -> R {
        let mut channel = self.0.lock();
        let (result, waker) = (update(&mut channel), channel.waker.take());
        drop(channel);
        if let Some(waker) = waker {
            waker.wake();
        }
        result
    }
}

impl<M: Definition> Drop for Feed<M> {
    fn drop(&mut self) {
        self.update(|channel| channel.closed = true);
    }
}

impl<M: Definition> Outlet<M> {
    /// The next event or the size of a gap; `None` once the channel is closed and empty.
    pub(super) fn poll(&self, context: &Context<'_>) -> Poll<Option<Result<M::Event, u64>>> {
        let mut channel = self.0.lock();
        let next = channel.events.pop();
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
