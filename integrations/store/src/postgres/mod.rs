//! One context across processes, with PostgreSQL holding the log and deciding the order.

mod address;
mod backend;
mod connection;
mod driver;
mod failure;
mod follower;
mod join;
mod listener;
mod pool;
mod queue;
mod rehearsal;
mod schema;
mod session;
mod shared;
mod tables;
mod tls;

use std::fmt::{self, Debug, Formatter};
use std::sync::Arc;
use std::time::Duration;

use mediator::{BoxError, Builder, Selector};
use tokio::runtime::Handle;
use tokio::sync::oneshot;

use crate::error::{Result, StoreError, StoreErrorKind, shown};
use crate::health::Health;
use crate::instance::Instance;
use crate::log::Growth;
use crate::options::Options;
use crate::outbox::{Due, EventId, OutboxStatus, check_name};
use crate::service::Durable;
use crate::snapshots::Snapshots;
use crate::storable::{Replicable, check_builder};
use crate::tables::trim::{KEPT_AGE, Retention};
use connection::{Link, at_start};
use driver::Driver;
use follower::Follower;
use pool::Pool;
use queue::Queue;
use shared::Shared;

/// A snapshot is due only once the log has grown by this many bytes.
const LEAST_GROWTH: usize = 256 * 1024;

/// The connections to one database, and the runtime that they are on.
#[derive(Clone, Debug)]
pub(crate) struct Server {
    pool: Pool,
    runtime: Handle,
}

impl Server {
    /// Connects to nothing yet.
    fn new(address: &str, timeout: Duration) -> Result<Self> {
        let pool = Pool::new(address, timeout)?;
        Ok(Self { pool, runtime: Handle::current() })
    }

    pub(crate) async fn connect(address: &str) -> Result<Self> {
        let timeout = Options::new().timeout;
        let server = Self::new(address, timeout)?;
        Link::new(&server.pool, timeout).connect().await.map_err(at_start)?;
        Ok(server)
    }

    pub(crate) async fn open<M: Replicable>(
        &self,
        name: &str,
        mut builder: Builder<M>,
        options: Options,
    ) -> Result<Durable<M>> {
        check_builder(&builder)?;
        check_name(name)?;
        options.migrations.check_numbers()?;
        if !(Duration::from_millis(100)..=Duration::from_secs(3600)).contains(&options.timeout) {
            return Err(StoreErrorKind::Setup.saying("the timeout must be from 100 ms to an hour"));
        }
        let options = Arc::new(options);
        let shared = Arc::new(Shared::new(self, name, Arc::clone(&options)));
        // The steps are boxed, or a caller's own future could pass the compiler's recursion limit.
        // A running replica waits for a denial to be mended, but trying to join again would not end.
        let (opened, origin) =
            Box::pin(join::join::<M>(&shared, builder.context_mut())).await.map_err(at_start)?;

        let growth = Growth::new(opened.snapshot_bytes, LEAST_GROWTH, options.snapshot_bytes);
        // A replica that gets no notifications looks twenty times in a timeout.
        let retention = Retention { default_entries: 0, age: KEPT_AGE.max(options.timeout) };
        let snapshots = Snapshots::new::<M>(growth, opened.snapshot_bytes, retention);
        let instance = Instance::new(shared.clone(), options, opened.label.clone(), snapshots);
        let queue = Arc::new(Queue::new(Arc::clone(&shared), Arc::clone(&instance)));
        let (alive, dropped) = oneshot::channel::<()>();
        let waiting = Arc::clone(&queue);
        let builder = builder.take_over(move |proposal| {
            // The mediator owns this closure, so the driver learns when its last handle is gone.
            let _ = &alive;
            waiting.submit(proposal)
        });
        let (mediator, start) = (builder.build(), (origin, opened.end));
        Box::pin(opened.finish(&instance, &mediator)).await;
        let follower = Follower::new(&mediator, Arc::clone(&shared), Arc::clone(&instance), start);
        self.runtime
            .spawn(Driver::new(shared, Arc::clone(&instance), queue, follower).run_until(dropped));
        Ok(Durable { mediator, instance })
    }
}

/// One of several mediators that share a context through PostgreSQL.
///
/// It follows the database until this and every handle to the mediator are gone. It converts into a
/// [`Durable`], which has timers, `send_once` and the rest.
#[derive(Clone)]
pub struct Replica<M> {
    durable: Durable<M>,
    name: Arc<str>,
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
        let join = async {
            Box::pin(Server::new(url, options.timeout)?.open(name, builder, options)).await
        };
        let durable =
            join.await.map_err(|it| it.about(format_args!("cannot join {}", shown(name))))?;
        Ok(Self { durable, name: name.into() })
    }

    /// The mediator. Clone it for a handle of your own.
    pub fn mediator(&self) -> &M {
        self.durable.mediator()
    }

    /// Waits until this replica has delivered all that was committed before the call.
    ///
    /// # Errors
    /// That took longer than the [timeout](Options::timeout), or the replica has stopped.
    pub async fn sync(&self) -> Result<()> {
        self.durable.sync().await
    }

    /// How this replica is doing. It does not ask the database.
    pub fn health(&self) -> Health {
        self.durable.health()
    }

    /// Why this replica's last snapshot failed, if it did. Sends go on, but the log grows until
    /// one succeeds.
    pub fn snapshot_error(&self) -> Option<StoreError> {
        self.durable.snapshot_error()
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
    /// The replica has stopped, the outbox has a stored selection that `selector` does not cover, or
    /// it has come to an event that it cannot read.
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
        self.durable.outbox(name, selector, handler)
    }

    /// Every outbox of this context, running or not, by name.
    ///
    /// # Errors
    /// The database cannot be reached.
    pub async fn outboxes(&self) -> Result<Vec<OutboxStatus>> {
        self.durable.outboxes().await
    }

    /// Moves an outbox past the event that it has failed at. Returns false, and does nothing, if
    /// that event is not `id`.
    ///
    /// # Errors
    /// The database cannot be reached.
    pub async fn skip_event(&self, outbox: &str, id: EventId) -> Result<bool> {
        self.durable.skip_event(outbox, id).await
    }

    /// Forgets an outbox and its waiting events, so that the log can be trimmed. Returns whether
    /// there was one.
    ///
    /// # Errors
    /// The database cannot be reached.
    pub async fn retire_outbox(&self, outbox: &str) -> Result<bool> {
        self.durable.retire_outbox(outbox).await
    }
}

impl<M> From<Replica<M>> for Durable<M> {
    fn from(replica: Replica<M>) -> Self {
        replica.durable
    }
}

impl<M> Debug for Replica<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Replica")
            .field("name", &format_args!("{}", shown(&self.name)))
            .finish_non_exhaustive()
    }
}
