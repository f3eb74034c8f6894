//! Listeners whose work is a future.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use super::capacity::Capacity;
use super::sending::Gates;
use super::setup::Setup;
use super::worker::Worker;
use super::{MaybeSendFuture, Pace};
use crate::core::{Callback, GateFn, ListenerFn, Port, Subscription, SubscriptionGuard};
use crate::core::{SubscriptionSpec, Via, Wiring};
use crate::model::error::{BoxError, SendError};
use crate::model::event::{Event, EventKind};
use crate::model::selector::{Selection, Selector};
use crate::threading::{Closure, Lock, MaybeSend, Threading, downcast, holder};

holder!(Stored<T, V> = Listening<T>);

/// What lives as long as an async listener is subscribed.
pub(crate) struct Listening<T: Threading> {
    worker: T::Ptr<Worker<T>>,
    _gate: Option<SubscriptionGuard<T>>,
}

impl<T: Threading> Drop for Listening<T> {
    fn drop(&mut self) {
        self.worker.room.iter().for_each(|room| room.lift());
    }
}

on_every_handle!(
    /// Adds a listener that returns a future, which runs on the [spawner](crate::Builder::spawner).
    ///
    /// The closure runs during the send, like any listener, and copies what the future needs. Its
    /// futures run one at a time, in the order of their events, and hold up neither the sender nor
    /// another listener. They keep the mediator alive, and `off` lets them finish.
    ///
    /// A future's error or panic goes to the [`on_error`](crate::Builder::on_error) hook. No future
    /// is dropped; [`Pace`] says what happens when many wait.
    ///
    /// # Errors
    /// The builder was given no spawner.
    #[track_caller]
    pub fn listen_async<S, F, Fut>(
        &self,
        selector: S,
        listener: F,
    ) -> Result<Subscription<own!(Mode)>, NoSpawner>
    where
        S: Selector<own!(Event)>,
        F: for<'a> FnMut(&own!(Scope<'a>), S::Payload<'a>) -> Fut + MaybeSend<own!(Mode)>,
        Fut: MaybeSendFuture<own!(Mode), Output = Result<(), BoxError>>,
    {
        self.listen_async_with(selector, Pace::in_order(), listener)
    }

    /// Like [`listen_async`](Self::listen_async), at another [`Pace`].
    ///
    /// # Errors
    /// The builder was given no spawner.
    #[track_caller]
    pub fn listen_async_with<S, F, Fut>(
        &self,
        selector: S,
        pace: Pace,
        listener: F,
    ) -> Result<Subscription<own!(Mode)>, NoSpawner>
    where
        S: Selector<own!(Event)>,
        F: for<'a> FnMut(&own!(Scope<'a>), S::Payload<'a>) -> Fut + MaybeSend<own!(Mode)>,
        Fut: MaybeSendFuture<own!(Mode), Output = Result<(), BoxError>>,
    {
        let kinds = selector.selection().shifted(self.offset()).kinds;
        let worker = Worker::new(Setup::of(self.slots()), pace, kinds).ok_or(NoSpawner)?;
        let room = worker.room.clone();
        room.iter().for_each(|room| Gates::with(self.slots(), |gates| gates.add_room(room)));
        let _gate = room
            .clone()
            .filter(|it| it.is_strict)
            .map(|it| gate::<own!(Port)>(self, selector.selection(), it));
        let worker = <own!(Mode)>::pointer(worker);
        let listening = <own!(Mode) as Threading>::share::<Stored>(Listening { worker, _gate });
        let callback = Closure::<ListenerFn<Via<own!(Port)>>, own!(Mode)>::with(
            listener,
            listening,
            |listener, listening, scope| {
                if let Some(future) = Self::selected::<S, _>(scope, listener) {
                    let (root, event) = (Self::root_of(scope), Self::view(scope).name);
                    let worker = &downcast::<Listening<own!(Mode)>, own!(Mode)>(listening).worker;
                    Worker::push(worker, root, event, future.into_mode_future());
                }
                Ok(())
            },
        );
        let subscription = self.subscribe(
            SubscriptionSpec::listener(selector.selection()),
            Callback::Listener(callback),
        );
        room.inspect(|room| _ = room.listener.set(subscription.key()));
        Ok(subscription)
    }

    /// Waits until no async listener of the whole mediator has work left, including the work that
    /// they set off, on other mediators too.
    ///
    /// An async listener that awaits this waits for itself, forever.
    ///
    /// # Errors
    /// There is no [`on_error`](crate::Builder::on_error) hook, and async listeners have failed
    /// since the last call. A failure that the chain limits kept from the hook comes here too.
    pub async fn idle(&self) -> Result<(), SendError> {
        let mut in_flight = Setup::of(self.slots()).in_flight.subscribe();
        // It fails only without a sender, and the setup has one.
        _ = in_flight.wait_for(|&count| count == 0).await.is_ok();
        Setup::of(self.slots()).failures.lock().take().map_or(Ok(()), Err)
    }
);

/// Has each send of the selected events take a place in `room` before it starts.
fn gate<H: Port>(
    handle: &H::Target,
    selection: Selection,
    room: Arc<Capacity>,
) -> SubscriptionGuard<H::Threading> {
    let text = "an async listener's buffer of {} is full; `send_async` waits for a place";
    let offset = handle.offset();
    let gate = Closure::<GateFn<Via<H>>, H::Threading>::with_nothing(move |scope| {
        let kind = H::Target::view(scope).event.map(|event| offset + event.kind().index());
        if !kind.is_some_and(|kind| room.is_for(&H::Target::root_of(scope), kind)) {
            return Ok(None);
        }
        Ok(Some(Box::new(room.try_reserve(1).ok_or_else(|| room.overloaded(text))?)))
    });
    handle.subscribe(SubscriptionSpec::new(selection), Callback::Gate(gate)).guard()
}

/// [`listen_async`](crate::Mediator::listen_async) has nowhere to run its listener.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NoSpawner;

impl Display for NoSpawner {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(
            "an async listener needs a spawner; give the builder one, as in `.spawner(mediator::spawn::tokio())`",
        )
    }
}

impl Error for NoSpawner {}
