//! The channel from a listener to a stream.

use std::marker::PhantomData;
use std::task::{Context, Poll, Waker};

use super::buffer::Buffer;
use crate::core::{Carries, Port};
use crate::threading::{Lock, Threading, holder, known};

holder!(Stored<T, E> = T::Lock<Channel<E>>);

pub(crate) struct Channel<E> {
    events: Buffer<E>,
    waker: Option<Waker>,
    closed: bool,
}

holder!(Feeding<T, E> = Feed<T, E>);

/// The listener's end. It is dropped with the listener or the mediator, which closes the channel.
pub(crate) struct Feed<T: Threading, E: 'static>(Outlet<T, E>);

/// The consumer's end. It does not keep the mediator alive.
pub(super) struct Outlet<T: Threading, E>(T::AnyPtr, PhantomData<fn() -> E>);

/// Gives a [`Feed`] and its outlet.
pub(super) fn channel<H: Port<Target: Carries<H::Event, H::Threading>>>(
    capacity: usize,
) -> (<H::Threading as Threading>::AnyPtr, Outlet<H::Threading, H::Event>) {
    let channel = Channel { events: Buffer::new(capacity), waker: None, closed: false };
    let channel = H::Target::share::<Stored>(Lock::new(channel));
    (
        H::Target::share::<Feeding>(Feed(Outlet(channel.clone(), PhantomData))),
        Outlet(channel, PhantomData),
    )
}

impl<T: Threading, E: 'static> Feed<T, E> {
    pub(super) fn push(&self, event: E) {
        drop(self.update(|channel| channel.events.push(event)));
    }

    fn update<R>(&self, update: impl FnOnce(&mut Channel<E>) -> R) -> R {
        let mut channel = self.0.channel().lock();
        let (result, waker) = (update(&mut channel), channel.waker.take());
        drop(channel);
        if let Some(waker) = waker {
            waker.wake();
        }
        result
    }
}

impl<T: Threading, E: 'static> Drop for Feed<T, E> {
    fn drop(&mut self) {
        self.update(|channel| channel.closed = true);
    }
}

impl<T: Threading, E: 'static> Outlet<T, E> {
    fn channel(&self) -> &T::Lock<Channel<E>> {
        known::<_, T>(&self.0)
    }

    /// The next event or the size of a gap; `None` once the channel is closed and empty.
    pub(super) fn poll(&self, context: &Context<'_>) -> Poll<Option<Result<E, u64>>> {
        let mut channel = self.channel().lock();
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
