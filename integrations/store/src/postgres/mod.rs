//! One context across processes, with PostgreSQL holding the log and deciding the order.

mod address;
mod connection;
mod driver;
mod failure;
mod health;
mod join;
mod listener;
mod outboxes;
mod pool;
mod queue;
mod rehearsal;
mod session;
mod shared;
mod tables;
mod tls;

use std::fmt::{self, Debug, Formatter};
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_timer::Delay;
use futures_util::future::{Either, select};
use mediator::{BoxError, Builder, MediatorContext, Selector};
use tokio::runtime::Handle;
use tokio::sync::oneshot;

use crate::error::{Result, StoreError, StoreErrorKind, shown};
use crate::options::Options;
use crate::outbox::{Due, EventId, OutboxStatus, Worker, check_name};
use crate::storable::{Storable, check_builder};
use connection::Link;
use driver::Driver;
pub use health::{Health, State};
use pool::Pool;
use queue::Queue;
use shared::Shared;

/// A [`Storable`] mediator that is not `local`. It is
/// implemented for every such one.
pub trait Replicable:
    Storable<
        Threading = mediator::Shared,
        Event: Send,
        Context: MediatorContext<Partial: Send> + Send + Sync,
    > + Send
    + Sync
{
}

impl<M> Replicable for M where
    M: Storable<
            Threading = mediator::Shared,
            Event: Send,
            Context: MediatorContext<Partial: Send> + Send + Sync,
        > + Send
        + Sync
{
}

/// One of several mediators that share a context through PostgreSQL.
///
/// It follows the database until this and every handle to the mediator are gone.
#[derive(Clone)]
pub struct Replica<M> {
    mediator: M,
    shared: Arc<Shared>,
}

impl<M: Replicable> Replica<M> {
    /// Joins the context called `name` in the database at `url`, and builds the mediator with its
    /// state. If there is no such context, it is created from the builder's.
    ///
    /// It needs a Tokio runtime with I/O and time, on which the replica then runs.
    ///
    /// # Errors
    /// The database cannot be reached, or holds something under that name which does not fit. See
    /// [`StoreErrorKind`].
    pub async fn join(url: &str, name: &str, builder: Builder<M>) -> Result<Self> {
        Self::join_with(url, name, builder, Options::new()).await
    }

    /// [`join`](Self::join) with migrations and other settings.
    ///
    /// # Errors
    /// As for `join`, or a migration failed.
    pub async fn join_with(
        url: &str,
        name: &str,
        builder: Builder<M>,
        options: Options,
    ) -> Result<Self> {
        let joined = Self::start(url, name, builder, options).await;
        joined.map_err(|error| error.about(format_args!("cannot join {}", shown(name))))
    }

    async fn start(
        url: &str,
        name: &str,
        mut builder: Builder<M>,
        options: Options,
    ) -> Result<Self> {
        check_builder(&builder)?;
        check_name(name)?;
        options.migrations.check_numbers()?;
        let refuse = |problem| StoreErrorKind::Setup.saying(problem);
        if !(Duration::from_millis(100)..=Duration::from_secs(3600)).contains(&options.timeout) {
            return Err(refuse("the timeout must be from 100 ms to an hour"));
        }
        let runtime =
            Handle::try_current().map_err(|_| refuse("a replica needs a Tokio runtime"))?;
        let database = Link::new(&Pool::new(url, options.timeout)?, options.timeout);
        let shared = Arc::new(Shared::new(name, database, runtime, options));
        // A running replica waits for a denial to be mended, but trying to join again would not end.
        let joined =
            join::join::<M>(&shared, builder.context_mut()).await.map_err(connection::at_start)?;

        let queue = Arc::new(Queue::new(Arc::clone(&shared)));
        let (alive, dropped) = oneshot::channel::<()>();
        let waiting = Arc::clone(&queue);
        let builder = builder.take_over(move |proposal| {
            // The mediator owns this closure, so the driver learns when its last handle is gone.
            let _ = &alive;
            waiting.submit(proposal)
        });
        let mediator = builder.build();
        let driver = Driver::new(&mediator, Arc::clone(&shared), queue, joined);
        shared.runtime.spawn(driver.run_until(dropped));
        Ok(Self { mediator, shared })
    }

    /// The mediator. Clone it for a handle of your own.
    pub fn mediator(&self) -> &M {
        &self.mediator
    }

    /// Waits until this replica has delivered all that was committed before the call.
    ///
    /// # Errors
    /// That took longer than the [timeout](Options::timeout), or the replica has stopped.
    pub async fn sync(&self) -> Result<()> {
        let mut status = self.shared.status.subscribe();
        let ticket = self.shared.ask_for_sync();
        let is_answered = pin!(async {
            _ = status
                .wait_for(|status| status.synced >= ticket || status.state == State::Stopped)
                .await;
        });
        match select(is_answered, Delay::new(self.shared.options.timeout)).await {
            Either::Left(_) => self.shared.check_running(),
            Either::Right(_) => Err(self.shared.timed_out("the replica did not catch up")),
        }
    }

    /// How this replica is doing. It does not ask the database.
    pub fn health(&self) -> Health {
        self.shared.health()
    }

    /// Why this replica's last snapshot failed, if it did. Sends go on, but the log grows until
    /// one succeeds.
    pub fn snapshot_error(&self) -> Option<StoreError> {
        self.shared.snapshot_error.lock().clone()
    }

    /// Hands each selected event to `handler`: in order, at least once, and on one replica at a
    /// time. Spawn the future on Tokio, on every replica that may do the work.
    ///
    /// A new outbox starts after the last entry that this replica has at this call. An event whose
    /// handler fails is tried again, and each failure goes to the mediator's `on_error` hook. The
    /// handler's future is dropped if this replica loses the outbox. The outbox's own ends when it
    /// is retired or the mediator is gone.
    ///
    /// # Errors
    /// The replica has stopped, or the outbox has come to an event that it cannot read.
    pub fn outbox<S, F, Fut>(
        &self,
        name: &str,
        selector: S,
        handler: F,
    ) -> impl Future<Output = Result<()>> + use<M, S, F, Fut>
    where
        S: Selector<M::Event>,
        F: FnMut(Due<M::Event>) -> Fut,
        Fut: Future<Output = Result<(), BoxError>>,
    {
        let worker =
            Worker::new(name, &self.mediator, &selector, handler, self.shared.news.subscribe());
        let (ledger, timing) =
            (outboxes::register(&self.shared, name), outboxes::timing(&self.shared));
        async move { worker.run(ledger.await?, timing).await }
    }

    /// Every outbox of this context, running or not, by name.
    ///
    /// # Errors
    /// The database cannot be reached.
    pub async fn outboxes(&self) -> Result<Vec<OutboxStatus>> {
        self.sync_outboxes().await?;
        outboxes::list(&self.shared).await
    }

    /// Moves an outbox past the event that it has failed at. Returns false, and does nothing, if
    /// that event is not `id`.
    ///
    /// # Errors
    /// The database cannot be reached.
    pub async fn skip_event(&self, outbox: &str, id: EventId) -> Result<bool> {
        check_name(outbox)?;
        outboxes::skip(&self.shared, outbox, id).await
    }

    /// Forgets an outbox and its waiting events, so that the log can be trimmed. Returns whether
    /// there was one.
    ///
    /// # Errors
    /// The database cannot be reached.
    pub async fn retire_outbox(&self, outbox: &str) -> Result<bool> {
        check_name(outbox)?;
        self.sync_outboxes().await?;
        outboxes::retire(&self.shared, outbox).await
    }

    /// Lets the driver create the outboxes that were asked for before this call.
    async fn sync_outboxes(&self) -> Result<()> {
        let is_waiting = !self.shared.new_outboxes.lock().is_empty();
        if is_waiting { self.sync().await } else { Ok(()) }
    }
}

impl<M> Debug for Replica<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Replica")
            .field("name", &format_args!("{}", shown(&self.shared.name)))
            .finish_non_exhaustive()
    }
}
