//! Events as a future and as a stream.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::Stream;

use super::feed::{Feed, Outlet, Stored, channel};
use super::setup::Setup;
use crate::core::{Callback, Carries, ListenerFn, Port, SubscriptionGuard, SubscriptionSpec};
use crate::core::{TriggerFn, Via, Wiring, Write};
use crate::model::selector::Selector;
use crate::threading::{Closure, Lock, Threading, downcast};

on_every_handle!(
    /// A future of a clone of the next selected event. It gets no replay.
    ///
    /// It subscribes now, not when it is first polled, so it catches an event sent in between.
    /// Dropping it unsubscribes.
    #[track_caller]
    pub fn next(&self, selector: impl Selector<own!(Event)>) -> NextEvent<own!(Port)>
    where
        own!(Event): Clone,
        Self: Carries<own!(Event), own!(Mode)>,
    {
        NextEvent(EventStream::<own!(Port)>::open(
            self,
            SubscriptionSpec::once(selector.selection()),
            1,
        ))
    }

    /// A stream of clones of the selected events, from now on, after any stored
    /// `#[event(replay)]` ones. Dropping it unsubscribes.
    ///
    /// If more events wait than fit the [`buffer`](crate::Builder::buffer), the oldest go, and the
    /// stream yields one [`Lagged`] in their place. Once the mediator is gone, or the listener was
    /// [cleared](Self::clear), it yields what is left and ends.
    #[track_caller]
    pub fn stream(&self, selector: impl Selector<own!(Event)>) -> EventStream<own!(Port)>
    where
        own!(Event): Clone,
        Self: Carries<own!(Event), own!(Mode)>,
    {
        let capacity = *Setup::of(self.slots()).capacity.lock();
        EventStream::<own!(Port)>::open(
            self,
            SubscriptionSpec::listener(selector.selection()),
            capacity,
        )
    }
);

impl<M: Port<Event: Clone, Target: Carries<M::Event, M::Threading>>> EventStream<M> {
    fn open(handle: &M::Target, spec: SubscriptionSpec, capacity: usize) -> Self {
        let (feed, outlet) = channel(capacity);
        let feed = M::Target::share::<Stored>(feed);
        let _gaps = (!spec.once).then(|| {
            // Only the listener keeps the stream open.
            let feed = M::Threading::downgrade_any(&feed);
            let trigger =
                Closure::<TriggerFn<Via<M>>, M::Threading>::new(feed, |feed, (_, _, due)| {
                    if let Write::Load { is_remote: true, .. } = due.write {
                        M::Threading::upgrade_any(feed).inspect(|feed| Self::feed(feed).push(None));
                    }
                    Ok(())
                });
            handle.subscribe(SubscriptionSpec::unselective(), Callback::Trigger(trigger)).guard()
        });
        let listener = Closure::<ListenerFn<Via<M>>, M::Threading>::new(feed, |feed, scope| {
            M::Target::view(scope)
                .event
                .inspect(|&event| Self::feed(feed).push(Some(event.clone())));
            Ok(())
        });
        let _events = handle.subscribe(spec, Callback::Listener(listener)).guard();
        Self { outlet, _events, _gaps }
    }

    fn feed(pointer: &<M::Threading as Threading>::AnyPtr) -> &Feed<M::Threading, M::Event> {
        downcast::<_, M::Threading>(pointer)
    }
}

/// The stream that [`stream`](crate::Mediator::stream) makes. It does not keep the mediator alive.
#[must_use = "dropping the stream unsubscribes it"]
pub struct EventStream<M: Port> {
    outlet: Outlet<M::Threading, M::Event>,
    _events: SubscriptionGuard<M::Threading>,
    _gaps: Option<SubscriptionGuard<M::Threading>>,
}

impl<M: Port> Unpin for EventStream<M> {}

impl<M: Port> Stream for EventStream<M> {
    type Item = Result<M::Event, Lagged>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.outlet.poll(context).map_err(Lagged)
    }
}

opaque_debug!([M: Port] EventStream<M>);

/// The future that [`next`](crate::Mediator::next) makes. It does not keep the mediator alive.
#[must_use = "dropping the future unsubscribes it"]
pub struct NextEvent<M: Port>(EventStream<M>);

impl<M: Port> Future for NextEvent<M> {
    type Output = Result<M::Event, Closed>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        // It is fed one event at most, so there is never a gap.
        self.0.outlet.poll(context).map(|next| next.and_then(Result::ok).ok_or(Closed))
    }
}

opaque_debug!([M: Port] NextEvent<M>);

/// A gap in an [`EventStream`] that was read too slowly, or whose replica fell behind the log. The
/// stream goes on after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lagged(u64);

impl Lagged {
    /// How many events were dropped. It is 0 for a replica's gap, whose size nobody knows.
    pub fn missed(&self) -> u64 {
        self.0
    }
}

impl Display for Lagged {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            0 => formatter
                .write_str("the replica fell behind, and loaded a context in place of its events"),
            count => write!(
                formatter,
                "the stream fell behind and missed {count} of its events (`buffer`)"
            ),
        }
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
