//! Connections, on which nothing waits for ever.
//!
//! No statement is prepared by name and no setting outlasts its transaction, so a pooler may hand
//! each transaction to another session.

use std::error::Error;
use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use futures_util::future::{try_join_all, try_join3};
use parking_lot::Mutex;
use tokio::task::JoinHandle;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{FromSql, ToSql, Type};
use tokio_postgres::{AsyncMessage, Client, Config, Row};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::shared::Alarm;
use super::{address, tls};
use crate::error::{Result, StoreError, StoreErrorKind};

const IDLE_CONNECTIONS: usize = 2;

pub(super) struct Database {
    config: Config,
    tls: MakeRustlsConnect,
    /// For a commit, and anything else of a bounded size.
    pub(super) brief: Limits,
    /// For what reads or writes a whole context.
    pub(super) lengthy: Limits,
    idle: Mutex<Vec<Connection>>,
}

pub(super) struct Limits {
    /// How long we wait for an answer.
    pub(super) answer: Duration,
    /// How long the server waits for us while we hold a lock.
    pub(super) hold: Duration,
    /// Begins a transaction that has these limits.
    pub(super) begin: String,
}

impl Limits {
    /// A wait for a lock outlasts a frozen holder, and ends before we would hang up on it.
    fn new(answer: Duration) -> Self {
        let (hold, lock) = (answer / 2, answer * 3 / 4);
        let begin = format!(
            "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = {}; \
             SET LOCAL idle_in_transaction_session_timeout = {}",
            lock.as_millis(),
            hold.as_millis()
        );
        Self { answer, hold, begin }
    }

    /// Begins a transaction whose statements all see the same moment.
    pub(super) fn begin_reading(&self) -> String {
        self.begin.replace("READ COMMITTED", "REPEATABLE READ")
    }
}

impl Database {
    pub(super) fn new(url: &str, timeout: Duration) -> Result<Self> {
        let (mut config, trust) = address::parse(url)?;
        let tls = (tls::connector(&trust))
            .map_err(|error| StoreErrorKind::Setup.caused_by("cannot set up TLS", error))?;
        let (brief, lengthy) = (Limits::new(timeout / 2), Limits::new(timeout * 12));
        // This one is for each host, so a dead one leaves time for the next.
        if config.get_connect_timeout().is_none() {
            config.connect_timeout(brief.answer / config.get_hosts().len().max(1) as u32);
        }
        Ok(Self { config, tls, brief, lengthy, idle: Mutex::default() })
    }

    /// `alarm` is rung by each notification, and when the connection ends.
    pub(super) async fn connect(&self, alarm: Arc<Alarm>) -> Result<Connection> {
        let connect = self.config.connect(self.tls.clone());
        let (client, mut messages) = within(self.brief.answer, connect).await?;
        let task = tokio::spawn(async move {
            while let Some(Ok(message)) = poll_fn(|cx| messages.poll_message(cx)).await {
                if let AsyncMessage::Notification(notification) = message {
                    alarm
                        .heard
                        .fetch_max(notification.payload().parse().unwrap_or(0), Ordering::Relaxed);
                    alarm.bell.notify_one();
                }
            }
            drop(messages);
            alarm.bell.notify_one();
        });
        Ok(Connection { client, task })
    }

    /// One transaction in one round trip, on a connection other than the driver's.
    pub(super) async fn transact<const N: usize>(
        &self,
        limits: &Limits,
        statements: [Statement<'_>; N],
    ) -> Result<[Vec<Row>; N]> {
        let idle = std::iter::from_fn(|| self.idle.lock().pop()).find(|idle| !idle.is_closed());
        let connection = match idle {
            Some(connection) => connection,
            None => self.connect(Arc::default()).await?,
        };
        let rows = connection.exchange(limits, &limits.begin, statements, "COMMIT").await?;
        let mut idle = self.idle.lock();
        if idle.len() < IDLE_CONNECTIONS {
            idle.push(connection);
        }
        Ok(rows)
    }

    pub(super) fn close_idle(&self) {
        self.idle.lock().clear();
    }
}

/// After an error it is in an unknown state, and must be dropped.
pub(super) struct Connection {
    client: Client,
    task: JoinHandle<()>,
}

pub(super) type Statement<'a> = (&'a str, &'a [Param<'a>]);

pub(super) enum Param<'a> {
    Int(i64),
    Text(&'a str),
    TextOrNull(Option<&'a str>),
    Texts(&'a [&'a str]),
}

impl Param<'_> {
    fn typed(&self) -> (&(dyn ToSql + Sync), Type) {
        match self {
            Self::Int(number) => (number, Type::INT8),
            Self::Text(text) => (text, Type::TEXT),
            Self::TextOrNull(text) => (text, Type::TEXT),
            Self::Texts(texts) => (texts, Type::TEXT_ARRAY),
        }
    }
}

impl Connection {
    /// Sends `before`, the statements and `after` without waiting in between, and returns each
    /// statement's rows. `before` and `after` are plain SQL. Whatever is empty is not sent.
    pub(super) async fn exchange<const N: usize>(
        &self,
        limits: &Limits,
        before: &str,
        statements: [Statement<'_>; N],
        after: &str,
    ) -> Result<[Vec<Row>; N]> {
        // Each of these sends its request when first polled, which the joins do in order.
        let queries = try_join_all(statements.map(|statement| self.query(statement)));
        let all = try_join3(self.script(before), queries, self.script(after));
        let ((), rows, ()) = within(limits.answer, all).await?;
        Ok(rows.try_into().expect("each statement has an answer"))
    }

    pub(super) async fn execute(&self, limits: &Limits, script: &str) -> Result<()> {
        within(limits.answer, self.script(script)).await
    }

    /// A pooler may refuse, which costs only delay.
    pub(super) async fn try_to_listen(&self, limits: &Limits, channel: &str) -> Result<()> {
        let listen = async {
            let outcome = self.script(&format!("LISTEN {channel}")).await;
            outcome.or_else(|error| if error.as_db_error().is_some() { Ok(()) } else { Err(error) })
        };
        within(limits.answer, listen).await
    }

    pub(super) fn is_closed(&self) -> bool {
        self.client.is_closed()
    }

    async fn query(&self, (sql, params): Statement<'_>) -> Result<Vec<Row>, tokio_postgres::Error> {
        if sql.is_empty() {
            return Ok(Vec::new());
        }
        self.client.query_typed(sql, &params.iter().map(Param::typed).collect::<Vec<_>>()).await
    }

    async fn script(&self, sql: &str) -> Result<(), tokio_postgres::Error> {
        if sql.is_empty() { Ok(()) } else { self.client.batch_execute(sql).await }
    }
}

impl Drop for Connection {
    /// Left alone, the task would wait for answers that may never come.
    fn drop(&mut self) {
        self.task.abort();
    }
}

pub(super) fn column<'a, T: FromSql<'a>>(row: &'a Row, index: usize) -> Result<T> {
    (row.try_get(index))
        .map_err(|error| StoreErrorKind::Damaged.caused_by("a table has been altered", error))
}

async fn within<T>(
    limit: Duration,
    request: impl Future<Output = Result<T, tokio_postgres::Error>>,
) -> Result<T> {
    match tokio::time::timeout(limit, request).await {
        Ok(outcome) => outcome.map_err(explain),
        Err(_) => Err(StoreErrorKind::Unavailable
            .saying(format!("PostgreSQL did not answer within {limit:?}"))),
    }
}

fn explain(error: tokio_postgres::Error) -> StoreError {
    let message = match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => format!("PostgreSQL: {}", refusal.message()),
        (None, Some(cause)) => format!("PostgreSQL: {error}: {cause}"),
        (None, None) => format!("PostgreSQL: {error}"),
    };
    let is_gone = error.code() == Some(&SqlState::UNDEFINED_TABLE);
    let kind = if is_gone { StoreErrorKind::Rewound } else { StoreErrorKind::Unavailable };
    kind.saying(message).with_source(error)
}

pub(super) fn is_lock_timeout(error: &StoreError) -> bool {
    code_of(error) == Some(&SqlState::LOCK_NOT_AVAILABLE)
}

/// The server is there, and has no such user, password, database or privilege.
pub(super) fn is_denial(error: &StoreError) -> bool {
    let denials = [
        SqlState::INVALID_AUTHORIZATION_SPECIFICATION,
        SqlState::INVALID_PASSWORD,
        SqlState::INVALID_CATALOG_NAME,
        SqlState::INSUFFICIENT_PRIVILEGE,
    ];
    code_of(error).is_some_and(|code| denials.contains(code))
}

fn code_of(error: &StoreError) -> Option<&SqlState> {
    error.source()?.downcast_ref::<tokio_postgres::Error>()?.code()
}
