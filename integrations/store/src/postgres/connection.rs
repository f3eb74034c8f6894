//! Connections, on which nothing waits for ever.
//!
//! No statement is prepared by name and no setting outlasts its transaction, so a pooler may hand
//! each transaction to another session.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use futures_util::future::{poll_immediate, try_join3};
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{FromSql, ToSql, Type};
use tokio_postgres::{Client, Row};

pub(crate) use super::failure::{at_start, is_lock_timeout};
use super::failure::{code_of, within};
use super::pool::{Borrowed, Pool, close_idle};
use crate::error::{Result, StoreErrorKind};

/// Every other value waits for the server's own disk, and some for more, so those are kept.
const DURABLE: &str = "SELECT set_config('synchronous_commit', \
    coalesce(nullif(current_setting('synchronous_commit'), 'off'), 'on'), true)";

/// Each query of a long table has an index. With stale statistics the planner would rather read and
/// sort all the rows. The few sorts that remain now look costly, which must not start the JIT.
const BY_INDEX: &str =
    "SET LOCAL enable_seqscan = off; SET LOCAL enable_sort = off; SET LOCAL jit = off";

/// A pool, with the time limits of one name.
#[derive(Clone)]
pub(crate) struct Link {
    pool: Pool,
    /// For a commit, and anything else of a bounded size.
    pub(super) brief: Limits,
    /// For what reads or writes a whole context.
    pub(super) lengthy: Limits,
}

#[derive(Clone)]
pub(super) struct Limits {
    /// How long we wait for an answer.
    pub(super) answer: Duration,
    /// How long the server waits for us while we hold a lock.
    pub(super) hold: Duration,
    /// Begins a transaction that has these limits, and whose commit is durable.
    pub(super) begin: String,
}

impl Limits {
    /// A wait for a lock outlasts a frozen holder, and ends before we would hang up on it.
    fn new(answer: Duration) -> Self {
        let (hold, lock) = (answer / 2, answer * 3 / 4);
        let begin = format!(
            "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = {}; \
             SET LOCAL idle_in_transaction_session_timeout = {}; {BY_INDEX}; {DURABLE}",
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

impl Link {
    pub(crate) fn new(pool: &Pool, timeout: Duration) -> Self {
        let (brief, lengthy) = (Limits::new(timeout / 2), Limits::new(timeout * 12));
        Self { pool: pool.clone(), brief, lengthy }
    }

    pub(super) fn pool(&self) -> &Pool {
        &self.pool
    }

    /// Whoever waits for a connection while holding another can use up the pool.
    pub(crate) async fn connect(&self) -> Result<Connection> {
        Ok(Connection {
            session: Some(self.pool.borrow(self.brief.answer).await?),
            unanswered: AtomicUsize::new(0),
            is_in_transaction: AtomicBool::new(false),
        })
    }
}

/// After an error it is in an unknown state, and must be dropped. Dropping it then, or in a
/// transaction, hangs up. Otherwise it goes back to the pool.
pub(crate) struct Connection {
    /// Only `drop` takes it.
    session: Option<Borrowed>,
    /// The requests that are under way, have failed or were cancelled.
    unanswered: AtomicUsize,
    is_in_transaction: AtomicBool,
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
    pub(super) async fn exchange(
        &self,
        limits: &Limits,
        before: &str,
        statements: &[Statement<'_>],
        after: &str,
    ) -> Result<Vec<Vec<Row>>> {
        // Each of these sends its request when first polled, which the join does in order.
        let all = try_join3(self.script(before), self.pipeline(statements), self.script(after));
        self.request(limits, all).await.map(|((), rows, ())| rows)
    }

    pub(super) async fn execute(&self, limits: &Limits, script: &str) -> Result<()> {
        self.request(limits, self.script(script)).await
    }

    async fn request<T>(
        &self,
        limits: &Limits,
        request: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Result<T> {
        self.unanswered.fetch_add(1, Ordering::Relaxed);
        let outcome = within(limits.answer, request).await;
        match outcome.as_ref().map_err(code_of) {
            Ok(_) => _ = self.unanswered.fetch_sub(1, Ordering::Relaxed),
            // The server is gone, or is no longer the one that takes writes.
            Err(None | Some(&SqlState::READ_ONLY_SQL_TRANSACTION)) => {
                self.session.iter().filter_map(Borrowed::pool).for_each(|pool| close_idle(&pool));
            }
            Err(Some(_)) => {}
        }
        outcome
    }

    /// Sends them all in its first poll. `try_join_all` promises that only for a few.
    async fn pipeline(
        &self,
        statements: &[Statement<'_>],
    ) -> Result<Vec<Vec<Row>>, tokio_postgres::Error> {
        let mut sent = Vec::with_capacity(statements.len());
        for statement in statements {
            let mut query = Box::pin(self.query(*statement));
            sent.push((poll_immediate(&mut query).await.transpose()?, query));
        }
        let mut answers = Vec::with_capacity(sent.len());
        for (answer, query) in sent {
            answers.push(match answer {
                Some(rows) => rows,
                None => query.await?,
            });
        }
        Ok(answers)
    }

    async fn query(&self, (sql, params): Statement<'_>) -> Result<Vec<Row>, tokio_postgres::Error> {
        if sql.is_empty() {
            return Ok(Vec::new());
        }
        self.client().query_typed(sql, &params.iter().map(Param::typed).collect::<Vec<_>>()).await
    }

    async fn script(&self, sql: &str) -> Result<(), tokio_postgres::Error> {
        // tokio-postgres does not pass on what the server says about this.
        for statement in sql.split(';').map(str::trim) {
            if statement.starts_with("BEGIN") || ["COMMIT", "ROLLBACK"].contains(&statement) {
                self.is_in_transaction.store(statement.starts_with("BEGIN"), Ordering::Relaxed);
            }
        }
        if sql.is_empty() { Ok(()) } else { self.client().batch_execute(sql).await }
    }

    fn client(&self) -> &Client {
        &self.session.as_ref().expect("it is not dropped").client
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if *self.unanswered.get_mut() > 0 || *self.is_in_transaction.get_mut() {
            drop(self.session.take().map(Borrowed::take));
        }
    }
}

pub(super) fn column<'a, T: FromSql<'a>>(row: &'a Row, index: usize) -> Result<T> {
    (row.try_get(index))
        .map_err(|error| StoreErrorKind::Damaged.caused_by("a table has been altered", error))
}
