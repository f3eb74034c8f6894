//! The SQL of the outboxes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rusqlite::{Connection, OptionalExtension, params};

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

pub(super) struct FileLedger {
    file: Arc<File>,
    name: String,
    is_holder: AtomicBool,
}

impl FileLedger {
    pub(super) fn register(file: &Arc<File>, name: &str) -> Result<Self> {
        let insert = format!("INSERT OR IGNORE INTO outboxes (name, position) VALUES (?, {END})");
        (check_name(name)
            .and_then(|()| file.with(|connection| Ok(connection.execute(&insert, [name])?))))
        .map_err(|error| error.about("cannot create the outbox"))?;
        Ok(Self {
            file: Arc::clone(file),
            name: name.to_owned(),
            is_holder: AtomicBool::new(false),
        })
    }
}

impl Ledger for FileLedger {
    async fn claim(&self) -> Result<Claim> {
        let is_holder = self.is_holder.load(Ordering::Relaxed)
            || self.file.running_outboxes.lock().insert(self.name.clone());
        self.is_holder.store(is_holder, Ordering::Relaxed);
        let cursor = self.file.if_open(|connection| {
            (connection.prepare_cached("SELECT position, send FROM outboxes WHERE name = ?")?)
                .query_row([&self.name], |row| {
                    Ok(Cursor { position: row.get(0)?, send: row.get(1)? })
                })
                .optional()
        });
        Ok(match cursor.transpose()?.flatten() {
            Some(cursor) if is_holder => Claim::Held(cursor),
            Some(_) => Claim::Taken,
            None => Claim::Gone,
        })
    }

    async fn read(&self, from: i64) -> Result<Vec<Row>> {
        self.file
            .if_open(|connection| tables::read(connection, from, PAGE))
            .unwrap_or(Ok(Vec::new()))
    }

    async fn save(&self, cursor: Cursor, failure: Option<&OutboxFailure>) -> Result<bool> {
        let update = "UPDATE outboxes SET position = ?2, send = ?3, failed_event = ?4, error = ?5
                      WHERE name = ?1 AND (position, send) <= (?2, ?3)";
        let (id, error) = failure.map(|failure| (failure.id.to_string(), &failure.error)).unzip();
        let values = params![self.name, cursor.position, cursor.send, id, error];
        let updated =
            self.file.if_open(|connection| connection.prepare_cached(update)?.execute(values));
        Ok(updated.transpose()? == Some(1))
    }
}

impl Drop for FileLedger {
    fn drop(&mut self) {
        if *self.is_holder.get_mut() {
            self.file.running_outboxes.lock().remove(&self.name);
        }
    }
}

pub(super) fn list(connection: &Connection) -> Result<Vec<OutboxStatus>> {
    let mut query = connection.prepare_cached(&format!(
        "SELECT name, {END} - position, failed_event, error FROM outboxes ORDER BY name"
    ))?;
    let rows = query.query_and_then([], |row| {
        Ok(OutboxStatus::new(row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?))
    })?;
    rows.collect()
}

pub(super) fn skip(connection: &Connection, name: &str, id: EventId) -> Result<bool> {
    let update = "UPDATE outboxes SET send = send + 1, failed_event = NULL, error = NULL
                  WHERE name = ? AND failed_event = ?";
    Ok(connection.execute(update, [name, &id.to_string()])? == 1)
}

pub(super) fn retire(connection: &Connection, name: &str) -> Result<bool> {
    Ok(connection.execute("DELETE FROM outboxes WHERE name = ?", [name])? == 1)
}
