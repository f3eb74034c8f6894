//! Runs the shared SQL on the file. Each future has done its work by the time that it is first polled.

use std::future::ready;
use std::path::Path;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use rusqlite::Connection;
use rusqlite::types::ValueRef;

use super::failure::{Sql, damaged};
use super::file::File;
use super::tables::{release_pages, unix_ms};
use crate::backend::{Backend, Cluster};
use crate::error::{Result, StoreErrorKind};
use crate::snapshots::TurnLock;
use crate::tables::outboxes::Registration;
use crate::tables::sql::{Record, Session, Statement, Transaction, Value, altered};

type Rows = Vec<Vec<Record>>;

/// It takes turns with the sends. In an open transaction, it is a part of that.
pub(super) struct Writing(pub(super) Arc<File>);

/// Also gives back the space that its statements free.
struct Shrinking(Arc<File>);

struct Reading(Arc<File>);

impl Session for Writing {
    fn run_all(&self, statements: Vec<Statement>) -> BoxFuture<'_, Result<Rows>> {
        Box::pin(async move {
            self.0.commit(|connection| transact(connection, &statements, |_| Ok(())))
        })
    }
}

impl Session for Shrinking {
    fn run_all(&self, statements: Vec<Statement>) -> BoxFuture<'_, Result<Rows>> {
        Box::pin(async move {
            self.0.commit(|connection| transact(connection, &statements, release_pages))
        })
    }
}

impl Session for Reading {
    fn run_all(&self, statements: Vec<Statement>) -> BoxFuture<'_, Result<Rows>> {
        Box::pin(async move { Ok(transact(&mut self.0.reader()?, &statements, |_| Ok(()))?) })
    }
}

impl Transaction for Writing {
    fn session(&self) -> &dyn Session {
        self
    }

    fn commit(self: Box<Self>) -> BoxFuture<'static, Result<()>> {
        Box::pin(async move { self.0.commit(|connection| Ok(connection.execute_batch("COMMIT")?)) })
    }
}

fn transact(
    connection: &mut Connection,
    statements: &[Statement],
    finish: fn(&Connection) -> Sql<()>,
) -> Sql<Rows> {
    let own = connection.is_autocommit().then(|| connection.unchecked_transaction()).transpose()?;
    let now = unix_ms();
    let rows = statements.iter().map(|statement| query(connection, statement, now));
    let rows = rows.collect::<Sql<Rows>>()?;
    finish(connection)?;
    own.map_or(Ok(()), rusqlite::Transaction::commit)?;
    Ok(rows)
}

fn query(connection: &Connection, statement: &Statement, now: i64) -> Sql<Vec<Record>> {
    let text = statement.for_sqlite();
    if text.is_empty() {
        return Ok(Vec::new());
    }
    let mut query = connection.prepare_cached(&text)?;
    // A file has one context, which needs no name.
    let (name, now) = (Value::Text(String::new()), Value::Int(now));
    let numbered = (1..).zip([&name].into_iter().chain(&statement.values));
    let named = numbered.map(|(number, value): (u32, _)| (format!("${number}"), value));
    for (name, value) in named.chain([("$now".to_owned(), &now)]) {
        let Some(index) = query.parameter_index(&name)? else { continue };
        match value {
            Value::Null => query.raw_bind_parameter(index, rusqlite::types::Null)?,
            Value::Int(number) => query.raw_bind_parameter(index, number)?,
            Value::Text(text) => query.raw_bind_parameter(index, text)?,
        }
    }
    let count = query.column_count();
    let read = |row: &rusqlite::Row<'_>| {
        (0..count).map(|index| read_value(row.get_ref(index)?)).collect::<Sql<_>>().map(Record::new)
    };
    query.raw_query().and_then(read).collect()
}

fn read_value(value: ValueRef<'_>) -> Sql<Value> {
    match value {
        ValueRef::Null => Ok(Value::Null),
        ValueRef::Integer(number) => Ok(Value::Int(number)),
        ValueRef::Text(bytes) => Ok(std::str::from_utf8(bytes).map_err(damaged)?.into()),
        ValueRef::Real(_) | ValueRef::Blob(_) => Err(altered().into()),
    }
}

pub(super) struct FileBackend {
    writing: Writing,
    shrinking: Shrinking,
    reading: Reading,
    /// Held by the thread that takes a snapshot, whose reader must not outlive the file's lock.
    snapshot_turn: TurnLock,
}

impl FileBackend {
    pub(super) fn new(file: &Arc<File>, snapshot_turn: TurnLock) -> Self {
        let file = || Arc::clone(file);
        let (shrinking, reading) = (Shrinking(file()), Reading(file()));
        Self { writing: Writing(file()), shrinking, reading, snapshot_turn }
    }
}

impl Backend for FileBackend {
    fn brief(&self) -> &dyn Session {
        &self.writing
    }

    fn lengthy(&self) -> &dyn Session {
        &self.shrinking
    }

    fn reader(&self) -> &dyn Session {
        &self.reading
    }

    fn register(&self, registration: Registration) -> BoxFuture<'static, Result<i64>> {
        Box::pin(ready(pollster::block_on(registration.run(&self.writing))))
    }

    fn purge(&self) -> Result<()> {
        self.writing.0.with(|connection| {
            connection.execute_batch("VACUUM")?;
            let truncate = "PRAGMA wal_checkpoint(TRUNCATE)";
            let problem =
                "another connection is reading the file, so its write-ahead log was not emptied";
            match connection.query_row(truncate, [], |row| row.get(0))? {
                true => Err(StoreErrorKind::Unavailable.saying(problem).into()),
                false => Ok(()),
            }
        })
    }

    fn backup(&self, path: &Path) -> Result<()> {
        self.writing.0.backup(path)
    }

    fn close(&self) -> BoxFuture<'_, ()> {
        Box::pin(async {
            let _turn = self.snapshot_turn.lock().await;
            self.writing.0.close();
        })
    }

    fn cluster(&self) -> Option<&dyn Cluster> {
        None
    }
}
