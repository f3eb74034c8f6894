//! Runs the shared SQL on the server.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use tokio::runtime::Handle;
use tokio::sync::oneshot;
use tokio_postgres::Row;
use tokio_postgres::types::Type;

use super::connection::{Connection, Limits, Link, Param, column};
use super::shared::{Shared, WAKE_WORKERS};
use super::tables::channel;
use crate::backend::{Backend, Cluster};
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::health::{Health, State};
use crate::instance::{closed, within};
use crate::tables::outboxes::Registration;
use crate::tables::sql::{Record, Session, Statement, Transaction, Value, sql};

type Rows = Vec<Vec<Record>>;

/// Each call is a task on the runtime. So it may be awaited anywhere, and a caller that blocks or
/// gives up never leaves a transaction open.
#[derive(Clone)]
pub(super) struct Remote {
    name: Arc<str>,
    runtime: Handle,
    link: Link,
    limits: Limits,
    /// Without one, each call is a transaction on a connection from the pool.
    open: Option<Arc<Connection>>,
}

impl Remote {
    pub(super) fn new(name: &str, runtime: &Handle, link: &Link, limits: Limits) -> Self {
        Self { name: name.into(), runtime: runtime.clone(), link: link.clone(), limits, open: None }
    }

    /// A session whose calls are all one transaction.
    pub(super) async fn begin(&self) -> Result<Box<Self>> {
        let mut this = self.clone();
        self.spawn(async move {
            let connection = this.link.connect().await?;
            connection.execute(&this.limits, &this.limits.begin).await?;
            this.open = Some(Arc::new(connection));
            Ok(Box::new(this))
        })
        .await
    }

    /// Runs SQL that has no parameters, in the open transaction.
    pub(super) async fn execute(&self, script: String) -> Result<()> {
        let (connection, limits) = (self.open.clone().expect("it has begun"), self.limits.clone());
        self.spawn(async move { connection.execute(&limits, &script).await }).await
    }

    async fn spawn<T: Send + 'static>(
        &self,
        work: impl Future<Output = Result<T>> + Send + 'static,
    ) -> Result<T> {
        self.runtime.spawn(work).await.unwrap_or_else(|_| Err(no_runtime()))
    }
}

impl Session for Remote {
    fn run_all(&self, statements: Vec<Statement>) -> BoxFuture<'_, Result<Rows>> {
        let Self { name, link, limits, open, .. } = self.clone();
        Box::pin(async move {
            let rows = self.spawn(async move {
                let Some(connection) = open else {
                    let (connection, begin) = (link.connect().await?, &limits.begin);
                    return exchange(&connection, &limits, &name, (begin, "COMMIT"), &statements)
                        .await;
                };
                exchange(&connection, &limits, &name, ("", ""), &statements).await
            });
            read(rows.await?)
        })
    }
}

impl Transaction for Remote {
    fn session(&self) -> &dyn Session {
        self
    }

    fn commit(self: Box<Self>) -> BoxFuture<'static, Result<()>> {
        Box::pin(async move {
            let unknown = "the commit may or may not be stored";
            (self.execute("COMMIT".into()).await)
                .map_err(|error| StoreErrorKind::OutcomeUnknown.caused_by(unknown, error))
        })
    }
}

/// Sends the statements between two scripts, in one round trip.
pub(super) async fn exchange(
    connection: &Connection,
    limits: &Limits,
    name: &str,
    (before, after): (&str, &str),
    statements: &[Statement],
) -> Result<Vec<Vec<Row>>> {
    fn param(value: &Value) -> Param<'_> {
        match value {
            Value::Null => Param::TextOrNull(None),
            Value::Int(number) => Param::Int(*number),
            Value::Text(text) => Param::Text(text),
        }
    }

    let prepared: Vec<(String, Vec<Param<'_>>)> = (statements.iter())
        .map(|statement| {
            let values = [Param::Text(name)].into_iter().chain(statement.values.iter().map(param));
            (statement.for_postgres(), values.collect())
        })
        .collect();
    let statements: Vec<_> = prepared.iter().map(|(text, values)| (&**text, &**values)).collect();
    connection.exchange(limits, before, &statements, after).await
}

pub(super) fn read(answers: Vec<Vec<Row>>) -> Result<Rows> {
    let value = |row: &Row, index: usize| -> Result<Value> {
        Ok(match *row.columns()[index].type_() {
            Type::INT8 => column::<Option<i64>>(row, index)?.into(),
            Type::INT4 => column::<Option<i32>>(row, index)?.map(i64::from).into(),
            Type::VOID => Value::Null,
            _ => column::<Option<String>>(row, index)?.into(),
        })
    };
    let record =
        |row: Row| (0..row.len()).map(|at| value(&row, at)).collect::<Result<_>>().map(Record::new);
    answers.into_iter().map(|rows| rows.into_iter().map(record).collect()).collect()
}

pub(super) fn no_runtime() -> StoreError {
    let problem = "the replica has stopped: its runtime was shut down, or its task panicked";
    StoreErrorKind::Setup.saying(problem)
}

impl Backend for Shared {
    fn brief(&self) -> &dyn Session {
        &self.brief
    }

    fn lengthy(&self) -> &dyn Session {
        &self.lengthy
    }

    fn reader(&self) -> &dyn Session {
        &self.reader
    }

    fn register(&self, registration: Registration) -> BoxFuture<'static, Result<i64>> {
        // A sender has its answer just before the workers are told of its entry.
        let position = self.status.borrow().position + 1;
        let (registration, (done, origin)) =
            (Registration { position, ..registration }, oneshot::channel());
        let mut registrations = self.registrations.lock();
        // Asked under the lock, so that a driver which stops either finds this one or is seen to.
        match self.check_running() {
            Ok(()) => registrations.push_back((registration, done)),
            Err(error) => _ = done.send(Err(error)),
        }
        self.alarm.bell.notify_one();
        Box::pin(async { origin.await.unwrap_or_else(|_| Err(closed())) })
    }

    /// The server's own vacuum does it.
    fn purge(&self) -> Result<()> {
        Ok(())
    }

    fn backup(&self, _: &Path) -> Result<()> {
        Err(StoreErrorKind::Setup.saying("`backup` is for SQLite; for PostgreSQL, use `pg_dump`"))
    }

    fn close(&self) -> BoxFuture<'_, ()> {
        self.alarm.bell.notify_one();
        Box::pin(async {
            _ = self.status.subscribe().wait_for(|it| it.state == State::Stopped).await
        })
    }

    fn cluster(&self) -> Option<&dyn Cluster> {
        Some(self)
    }
}

impl Cluster for Shared {
    fn lease(&self) -> Duration {
        self.options.timeout
    }

    fn poll_interval(&self) -> Duration {
        self.options.timeout / 20
    }

    fn spawn(&self, task: BoxFuture<'static, ()>) {
        self.runtime.spawn(task);
    }

    /// They also look now and then, so a failure costs only delay.
    fn wake_workers(&self) -> BoxFuture<'_, ()> {
        let notify = sql!("SELECT pg_notify($2, $3)", channel(&self.name), WAKE_WORKERS);
        Box::pin(async { _ = self.brief().query(notify).await })
    }

    fn sync(&self) -> BoxFuture<'_, Result<()>> {
        Box::pin(async {
            let (mut status, ticket) = (self.status.subscribe(), self.ask_for_sync());
            let is_answered = async {
                _ = status.wait_for(|it| it.synced >= ticket || it.state == State::Stopped).await;
            };
            match within(self.options.timeout, is_answered).await {
                Some(()) => self.check_running(),
                None => Err(self.timed_out("the replica did not catch up")),
            }
        })
    }

    fn is_registering(&self) -> bool {
        !self.registrations.lock().is_empty()
    }

    fn health(&self) -> Health {
        let status = self.status.borrow();
        Health {
            state: status.state,
            error: status.error.clone(),
            position: status.position as u64,
            lag: (status.head.max(self.alarm.heard()) - status.position).max(0) as u64,
            staleness: status.caught_up.elapsed(),
            missed: status.missed as u64,
        }
    }
}
