//! A stored mediator, on either database.

use std::fmt::{self, Debug, Formatter};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use mediator::{BoxError, Event, Selector, SendError, hooks};

use super::Feed;
use crate::backend::Cluster;
use crate::error::{Result, StoreError};
use crate::health::{Health, State};
use crate::instance::{Instance, Phase, on_thread};
use crate::outbox::{self, Delivery, Due, EventId, OutboxFailure, OutboxStatus, Selection};
use crate::storable::Replicable;
use crate::tables::keys;

/// A mediator whose context is in a [`Database`](crate::Database). It is cheap to clone.
///
/// It stays open until it is [closed](Self::close), or until this and every handle to the mediator
/// are gone. A `Store` or a `Replica` converts into one with `From`.
#[derive(Clone)]
pub struct Durable<M> {
    pub(crate) mediator: M,
    pub(crate) instance: Arc<Instance>,
}

impl<M: Replicable> Durable<M> {
    /// The mediator. Clone it for a handle of your own. Its async sends work on either database.
    pub fn mediator(&self) -> &M {
        &self.mediator
    }

    /// Sends `event` as `send_async` does, unless a send with this key has been committed, by any
    /// replica. Returns whether this call committed it. A send that is refused uses up no key.
    ///
    /// A key is any text of 1 to 200 bytes without a NUL. It is remembered for at least seven days;
    /// see [`Options::keep_keys`](crate::Options::keep_keys).
    ///
    /// # Errors
    /// As for `send_async`. After any error, `OutcomeUnknown` too, it is safe to call this again.
    pub async fn send_once(&self, key: &str, event: M::Event) -> Result<bool, SendError> {
        let (instance, name) = (&*self.instance, event.name());
        let checked = outbox::check_text("a key", key).and(instance.check_not_closed());
        checked.map_err(|error| error.in_send(name))?;
        let watch = instance.keys.watch(key);
        let is_stored = async || -> Result<bool> {
            let is_stored =
                !keys::find(instance.backend.brief(), &[key.to_owned()]).await?.is_empty();
            // The caller may go on to read what that send wrote.
            if is_stored { instance.sync().await.map(|()| true) } else { Ok(false) }
        };
        if is_stored().await.map_err(|error| error.in_send(name))? {
            return Ok(false);
        }
        let sent = hooks::transaction_with(&self.mediator, event, move |transaction, event| {
            if watch.is_used() {
                return Ok::<_, SendError>(false);
            }
            transaction.send(event)?;
            watch.stage();
            Ok(true)
        });
        match sent.await {
            // A check may have refused it because the same request won a race.
            Err(error)
                if StoreError::of(&error).is_none() && matches!(is_stored().await, Ok(true)) =>
            {
                Ok(false)
            }
            outcome => outcome,
        }
    }

    /// Waits until this process has delivered all that was committed before the call.
    ///
    /// # Errors
    /// That took longer than the timeout, or the replica has stopped.
    pub async fn sync(&self) -> Result<()> {
        self.instance.sync().await
    }

    /// How this process is doing. It does not ask the database.
    pub fn health(&self) -> Health {
        self.instance.backend.cluster().map(Cluster::health).unwrap_or_else(|| {
            let (state, error) = match self.instance.phase() {
                Phase::Ended(error) => (State::Stopped, Some(error)),
                _ => (State::Live, None),
            };
            let position = self.instance.position() as u64;
            Health { state, error, position, lag: 0, staleness: Duration::ZERO, missed: 0 }
        })
    }

    /// Why this process's last snapshot failed, if it did. Sends go on, but the log grows until one
    /// succeeds.
    pub fn snapshot_error(&self) -> Option<StoreError> {
        self.instance.snapshots.error.lock().clone()
    }

    /// Hands each selected event to `handler`: in order, at least once, and in one process at a time.
    /// It is [`outbox_with`](Self::outbox_with) with [`Delivery::new`].
    ///
    /// # Errors
    /// As for `outbox_with`.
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
        self.outbox_with(name, selector, Delivery::new(), handler)
    }

    /// Hands each selected event to `handler` at least once, as `delivery` says. Spawn the future,
    /// in every process that may do the work.
    ///
    /// A new outbox starts with the first send after this call. The handler runs under the `Meta` of
    /// its event, and each failure goes to the mediator's `on_error` hook. The future ends when the
    /// outbox is retired, or the context is closed or imported elsewhere.
    ///
    /// # Errors
    /// The outbox has a stored selection that `selector` does not cover, it has come to an event that
    /// it cannot read, or the replica has stopped. The hook is told too.
    pub fn outbox_with<S, F, Fut>(
        &self,
        name: &str,
        selector: S,
        delivery: Delivery<M::Event>,
        handler: F,
    ) -> impl Future<Output = Result<()>> + use<M, S, F, Fut>
    where
        S: Selector<M::Event>,
        F: FnMut(Due<M::Event>) -> Fut,
        Fut: Future<Output = Result<(), BoxError>>,
    {
        outbox::run(&self.instance, &self.mediator, name, selector, delivery, handler)
    }

    /// Every outbox of this context, running or not, by name.
    ///
    /// # Errors
    /// The database cannot be reached.
    pub async fn outboxes(&self) -> Result<Vec<OutboxStatus>> {
        self.instance.outboxes().await
    }

    /// The first 1,000 events of an outbox that have used up their [attempts](Delivery::attempts).
    ///
    /// # Errors
    /// The database cannot be reached.
    pub async fn parked(&self, outbox: &str) -> Result<Vec<OutboxFailure>> {
        self.instance.parked(outbox).await
    }

    /// Tries a parked or failing event again now, with all its attempts. Returns false, and does
    /// nothing, if `id` is no such event.
    ///
    /// # Errors
    /// The database cannot be reached.
    pub async fn retry_event(&self, outbox: &str, id: EventId) -> Result<bool> {
        self.instance.retry_event(outbox, id).await
    }

    /// Gives up a parked or failing event. Returns false, and does nothing, if `id` is no such event.
    ///
    /// # Errors
    /// The database cannot be reached.
    pub async fn skip_event(&self, outbox: &str, id: EventId) -> Result<bool> {
        self.instance.skip_event(outbox, id).await
    }

    /// Forgets an outbox with its waiting, delayed and parked events. Returns whether there was one.
    ///
    /// # Errors
    /// The database cannot be reached.
    pub async fn retire_outbox(&self, outbox: &str) -> Result<bool> {
        self.instance.retire_outbox(outbox).await
    }

    /// The selected events after `after`, or from the first that is kept, and then each new one.
    /// There is no gap or repeat. Internal events are among them.
    ///
    /// The stream waits for a database that is away. It ends when the context is closed, and after
    /// an error. That is `Missed` if the log no longer has its place.
    pub fn log<S: Selector<M::Event>>(
        &self,
        after: Option<EventId>,
        selector: S,
    ) -> Feed<M::Event> {
        Feed::new(Arc::clone(&self.instance), after, Selection::of(&selector))
    }

    /// Takes a snapshot and drops the whole log before it, whatever the retention. Data that has
    /// left the context is then in no row, and for SQLite in no file. Only the events that outboxes
    /// wait for or have parked keep their payloads.
    ///
    /// # Errors
    /// The snapshot failed, or the database did. Nothing is lost, and it may be called again.
    pub async fn compact(&self) -> Result<()> {
        let instance = Arc::clone(&self.instance);
        on_thread(move || instance.compact()).await
    }

    /// Writes a copy of a SQLite store to a new file, while sends go on.
    ///
    /// # Errors
    /// The file exists or cannot be written, or the context is in PostgreSQL, which has `pg_dump`.
    pub async fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        let (instance, path) = (Arc::clone(&self.instance), path.as_ref().to_owned());
        self.instance.check_not_closed()?;
        on_thread(move || instance.backend.backup(&path)).await
    }

    /// Stops this process's work on the context, whoever holds a handle.
    ///
    /// From the call on no handler or outbox starts, and feeds end. Running handlers have `grace` to
    /// finish, and sends work for that long, as the handlers may need them. Then the outboxes are
    /// handed over, their futures end, and every send fails with `Closed`. A handler that was too
    /// slow is dropped and reported, and its event is handed over again.
    ///
    /// # Errors
    /// The replica had stopped for another reason. It is closed all the same.
    pub async fn close(&self, grace: Duration) -> Result<()> {
        self.instance.close(grace).await;
        match self.instance.phase() {
            Phase::Ended(error) if !error.is_deliberate() => Err(error),
            _ => Ok(()),
        }
    }
}

impl<M> Debug for Durable<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Durable").finish_non_exhaustive()
    }
}
