//! Events as a future and as a stream.

use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::Stream;

use super::feed::{Outlet, channel};
use crate::core::definition::{CallbackOf, Definition};
use crate::core::handle::Mediator;
use crate::core::subscription::SubscriptionGuard;
use crate::core::{Action, Listen, Terms};
use crate::model::selector::Selector;
use crate::threading::Runs;

impl<M: Definition<Event: Clone>> Mediator<M> {
    /// A future of a clone of the next selected event. It gets no replay.
    ///
    /// It subscribes now, not when it is first polled, so it catches an event sent in between.
    /// Dropping it unsubscribes.
    #[track_caller]
    pub fn next(&self, selector: impl Selector<M::Event>) -> NextEvent<M> {
        let (callback, outlet) = cloning_listener(1);
        let subscription = self.subscribe_once(Terms::new(selector.selection()), callback);
        NextEvent(EventStream { outlet, _subscription: subscription.guard() })
    }

    /// A stream of clones of the selected events, from now on, after any stored
    /// `#[event(replay)]` ones. Dropping it unsubscribes.
    ///
    /// If more events wait than fit the [`buffer`](crate::Builder::buffer), the oldest go, and the
    /// stream yields one [`Lagged`] in their place. Once the mediator is gone, or the listener was
    /// [cleared](Self::clear), it yields what is left and ends.
    #[track_caller]
    pub fn stream(&self, selector: impl Selector<M::Event>) -> EventStream<M> {
        let (callback, outlet) = cloning_listener(self.core.asynchronous.capacity());
        let terms = Terms::new(selector.selection()).with_replay();
        let subscription = self.subscribe(terms, Action::Listener(callback));
        EventStream { outlet, _subscription: subscription.guard() }
    }
}

fn cloning_listener<M: Definition<Event: Clone>>(
    capacity: usize,
) -> (CallbackOf<M, Listen<M>>, Outlet<M>) {
    let (feed, outlet) = channel(capacity);
    let callback = M::Threading::callback_with_feed::<Listen<M>>(feed, |feed, scope| {
        feed.push(scope.event().clone());
        Ok(())
    });
    (callback, outlet)
}

/// The stream that [`Mediator::stream`] makes. It does not keep the mediator alive.
#[must_use = "dropping the stream unsubscribes it"]
pub struct EventStream<M: Definition> {
    outlet: Outlet<M>,
    _subscription: SubscriptionGuard<M::Threading>,
}

impl<M: Definition> Unpin for EventStream<M> {}

impl<M: Definition> Stream for EventStream<M> {
    type Item = Result<M::Event, Lagged>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.outlet.poll(context).map_err(Lagged)
    }
}

impl<M: Definition> Debug for EventStream<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("EventStream").finish_non_exhaustive()
    }
}

/// The future that [`Mediator::next`] makes. It does not keep the mediator alive.
#[must_use = "dropping the future unsubscribes it"]
pub struct NextEvent<M: Definition>(EventStream<M>);

impl<M: Definition> Future for NextEvent<M> {
    type Output = Result<M::Event, Closed>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        // It is fed one event at most, so there is never a gap.
        self.0.outlet.poll(context).map(|next| next.and_then(Result::ok).ok_or(Closed))
    }
}

impl<M: Definition> Debug for NextEvent<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("NextEvent").finish_non_exhaustive()
    }
}

/// A gap in an [`EventStream`] that was read too slowly. The stream goes on after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lagged(u64);

impl Lagged {
    /// How many events were dropped.
    pub fn missed(&self) -> u64 {
        self.0
    }
}

impl Display for Lagged {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "the stream fell behind and missed {} of its events (`buffer`)", self.0)
    }
}

impl Error for Lagged {}

/// The event that a [`NextEvent`] waits for can no longer come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Closed;

impl Display for Closed {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str("the mediator was dropped, or its listeners cleared, before the event")
    }
}

impl Error for Closed {}
