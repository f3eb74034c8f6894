//! The SQL of the outboxes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rusqlite::{Connection, OptionalExtension, params};

use super::failure::Sql;
use super::file::File;
use super::tables;
use crate::error::Result;
use crate::log::{PAGE, Row};
use crate::outbox::{
    Claim, Cursor, EventId, Ledger, OutboxFailure, OutboxStatus, Timing, check_name,
};

/// Only one process has the file, so a claim lasts until its worker is dropped.
pub(super) const TIMING: Timing = Timing { tick: Duration::from_millis(250), lease: None };

/// The position that the next entry will have.
const END: &str =
    "(SELECT max(position, coalesce((SELECT max(position) FROM log), 0)) + 1 FROM snapshot)";

/// What the workers of one outbox share. One that is retired and made again has another.
#[derive(Default)]
pub(super) struct Outbox {
    is_running: AtomicBool,
    /// Set with the connection locked.
    is_retired: AtomicBool,
}

pub(super) struct FileLedger {
    file: Arc<File>,
    name: String,
    outbox: Arc<Outbox>,
    is_holder: AtomicBool,
}

impl FileLedger {
    pub(super) fn register(file: &Arc<File>, name: &str) -> Result<Self> {
        let insert = format!("INSERT OR IGNORE INTO outboxes (name, position) VALUES (?, {END})");
        let create = |connection: &mut Connection| {
            connection.execute(&insert, [name])?;
            Ok(Arc::clone(file.outboxes.lock().entry(name.to_owned()).or_default()))
        };
        let outbox = (check_name(name).and_then(|()| file.with(create)))
            .map_err(|error| error.about("cannot create the outbox"))?;
        Ok(Self { file: Arc::clone(file), name: name.to_owned(), outbox, is_holder: false.into() })
    }

    /// `None` once the store is closed or the outbox retired.
    fn if_live<T>(&self, work: impl FnOnce(&Connection) -> Sql<T>) -> Result<Option<T>> {
        let is_retired = || self.outbox.is_retired.load(Ordering::Relaxed);
        let outcome = self.file.if_open(|connection| (!is_retired()).then(|| work(connection)));
        Ok(outcome.flatten().transpose()?)
    }
}

impl Ledger for FileLedger {
    async fn claim(&self) -> Result<Claim> {
        let is_holder = self.is_holder.load(Ordering::Relaxed)
            || !self.outbox.is_running.swap(true, Ordering::Acquire);
        self.is_holder.store(is_holder, Ordering::Relaxed);
        let cursor = self.if_live(|connection| {
            let mut query =
                connection.prepare_cached("SELECT position, send FROM outboxes WHERE name = ?")?;
            let read =
                |row: &rusqlite::Row<'_>| Ok(Cursor { position: row.get(0)?, send: row.get(1)? });
            Ok(query.query_row([&self.name], read).optional()?)
        })?;
        Ok(match cursor.flatten() {
            Some(cursor) if is_holder => Claim::Held(cursor),
            Some(_) => Claim::Taken,
            None => Claim::Gone,
        })
    }

    async fn read(&self, from: i64) -> Result<Vec<Row>> {
        Ok(self.if_live(|connection| tables::read(connection, from, PAGE))?.unwrap_or_default())
    }

    async fn save(&self, cursor: Cursor, failure: Option<&OutboxFailure>) -> Result<bool> {
        let update = "UPDATE outboxes SET position = ?2, send = ?3, failed_event = ?4, error = ?5
                      WHERE name = ?1 AND (position, send) <= (?2, ?3)";
        let (id, error) = failure.map(|failure| (failure.id.to_string(), &failure.error)).unzip();
        let values = params![self.name, cursor.position, cursor.send, id, error];
        Ok(self.if_live(|connection| Ok(connection.prepare_cached(update)?.execute(values)?))?
            == Some(1))
    }
}

impl Drop for FileLedger {
    fn drop(&mut self) {
        if *self.is_holder.get_mut() {
            self.outbox.is_running.store(false, Ordering::Release);
        }
    }
}

pub(super) fn list(connection: &Connection) -> Sql<Vec<OutboxStatus>> {
    let mut query = connection.prepare_cached(&format!(
        "SELECT name, {END} - position, failed_event, error FROM outboxes ORDER BY name"
    ))?;
    let rows = query.query_and_then([], |row| {
        Ok(OutboxStatus::new(row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?))
    })?;
    rows.collect()
}

pub(super) fn skip(connection: &Connection, name: &str, id: EventId) -> Sql<bool> {
    let update = "UPDATE outboxes SET send = send + 1, failed_event = NULL, error = NULL
                  WHERE name = ? AND failed_event = ?";
    Ok(connection.execute(update, [name, &id.to_string()])? == 1)
}

pub(super) fn retire(file: &File, name: &str) -> Result<bool> {
    file.with(|connection| {
        let deleted = connection.execute("DELETE FROM outboxes WHERE name = ?", [name])?;
        if let Some(outbox) = file.outboxes.lock().remove(name) {
            outbox.is_retired.store(true, Ordering::Relaxed);
        }
        Ok(deleted == 1)
    })
}
