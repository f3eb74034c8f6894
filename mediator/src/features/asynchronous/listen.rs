//! Listeners whose work is a future.

use std::convert::identity;
use std::error::Error;
use std::fmt::{self, Display, Formatter};

use super::MaybeSendFuture;
use super::worker::{Job, Worker};
use crate::core::definition::Definition;
use crate::core::handle::Mediator;
use crate::core::scope::Scope;
use crate::core::subscription::Subscription;
use crate::core::{Action, Listen, Terms};
use crate::model::error::{BoxError, SendError};
use crate::model::event::Event;
use crate::model::selector::Selector;
use crate::threading::{MaybeSend, Threading};

impl<M: Definition> Mediator<M> {
    /// Adds a listener that returns a future, which runs on the [spawner](crate::Builder::spawner).
    ///
    /// The closure runs during the send, like any listener, and copies what the future needs. Its
    /// futures run one at a time, in the order of their events, and hold up neither the sender nor
    /// another listener. They keep the mediator alive, and `off` lets them finish.
    ///
    /// A future's error or panic goes to the [`on_error`](crate::Builder::on_error) hook, as does
    /// the count of those that did not fit the [`buffer`](crate::Builder::buffer).
    ///
    /// # Errors
    /// The builder was given no spawner.
    #[track_caller]
    pub fn listen_async<S, F, Fut>(
        &self,
        selector: S,
        listener: F,
    ) -> Result<Subscription<M::Threading>, NoSpawner>
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) -> Fut + MaybeSend<M::Threading>,
        Fut: MaybeSendFuture<M::Threading, Output = Result<(), BoxError>>,
    {
        let setup = self.core.asynchronous.setup().ok_or(NoSpawner)?;
        let terms = Terms::new(selector.selection()).with_replay();
        let worker = Worker::new(setup, terms.location).ok_or(NoSpawner)?;
        let callback = listener.callback_with_worker::<Listen<M>>(
            M::Threading::pointer(worker),
            |(listener, worker), scope| {
                if let Some(payload) = scope.payload::<S>() {
                    let future = listener(scope, payload).into_boxed_future(identity);
                    Worker::push(worker, scope.handle, Job { event: scope.event().name(), future });
                }
                Ok(())
            },
        );
        Ok(self.subscribe(terms, Action::Listener(callback)))
    }

    /// Waits until no async listener has work left, including the work that they set off.
    ///
    /// An async listener that awaits this waits for itself, forever.
    ///
    /// # Errors
    /// There is no [`on_error`](crate::Builder::on_error) hook, and async listeners have failed
    /// since the last call.
    pub async fn idle(&self) -> Result<(), SendError> {
        if let Some(setup) = self.core.asynchronous.setup() {
            // It fails only without a sender, and `setup` has one.
            let _ = setup.in_flight.subscribe().wait_for(|&tasks| tasks == 0).await;
        }
        self.take_async_failures()
    }
}

/// [`Mediator::listen_async`] has nowhere to run its listener.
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
