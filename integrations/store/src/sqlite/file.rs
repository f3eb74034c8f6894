//! Opening, recognising and locking the file.
//!
//! Only SQLite may open it: on Unix, closing any other descriptor would drop SQLite's locks.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode};

use super::failure::{Sql, not_a_store, not_sqlite};
use super::outboxes::Outbox;
use super::tables::check_tables;
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::check_format;

/// "MEDI", in the header of every store.
pub(super) const APPLICATION_ID: i64 = 0x4D45_4449;

const HEADER_BYTES: u64 = 100;

/// What the writer, the `Store` and the outboxes share.
pub(super) struct File {
    open: Mutex<Option<Open>>,
    pub(super) outboxes: Mutex<HashMap<String, Arc<Outbox>>>,
    pub(super) snapshot_error: Mutex<Option<StoreError>>,
}

/// The fields drop in this order, so the file is closed before the lock is given up.
struct Open {
    connection: Connection,
    _lock: Connection,
}

impl File {
    /// Writes nothing to a file that exists.
    pub(super) fn open(path: &Path, syncs: bool) -> Sql<Self> {
        let io = |error| StoreErrorKind::Unavailable.caused_by("the path cannot be used", error);
        // SQLite gives a meaning of its own to some relative names, such as `:memory:`.
        let path = std::path::absolute(path).map_err(io)?;
        match fs::metadata(&path) {
            Ok(found) if !found.is_file() => return Err(not_a_store("it is not a file")),
            // SQLite would take a file of one byte for an empty one.
            Ok(found) if (1..HEADER_BYTES).contains(&found.len()) => return Err(not_sqlite()),
            Ok(_) => {}
            Err(_) => _ = fs::metadata(path.parent().unwrap_or(&path)).map_err(io)?,
        }
        let connection = Connection::open(&path)?;
        let path = fs::canonicalize(path).map_err(io)?;
        // Closing would copy what a crash left in the write-ahead log into a file that we may refuse.
        let has_log = beside(&path, "-wal").exists();
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_log)?;

        // A file that is no store gets no lock file, and one that has a lock is not touched first.
        let lock_path = beside(&path, "-lock");
        if !lock_path.exists() {
            is_new(&connection)?;
        }
        let lock = lock(&lock_path)?;
        let sync = if syncs { "FULL" } else { "NORMAL" };
        connection.execute_batch(&format!(
            "PRAGMA synchronous = {sync}; PRAGMA fullfsync = ON; PRAGMA journal_size_limit = 8388608"
        ))?;
        Ok(Self {
            open: Mutex::new(Some(Open { connection, _lock: lock })),
            outboxes: Mutex::default(),
            snapshot_error: Mutex::default(),
        })
    }

    pub(super) fn with<T>(&self, work: impl FnOnce(&mut Connection) -> Sql<T>) -> Result<T> {
        let closed = || StoreErrorKind::Unavailable.saying("the store is closed");
        Ok(self.if_open(work).ok_or_else(closed)??)
    }

    pub(super) fn if_open<T>(&self, work: impl FnOnce(&mut Connection) -> T) -> Option<T> {
        self.open.lock().as_mut().map(|open| work(&mut open.connection))
    }

    /// An outbox may outlive the mediator, and must not keep the file from being opened again.
    pub(super) fn close(&self) {
        *self.open.lock() = None;
    }
}

/// Whether the database is empty. It fails if it is neither that nor a store that we can read.
pub(super) fn is_new(connection: &Connection) -> Sql<bool> {
    let query = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
                 FROM pragma_application_id, pragma_user_version";
    let found: (i64, i64, i64) =
        connection.query_row(query, [], |row| Ok((row.get(0)?, row.get(1)?, row.get(2)?)))?;
    match found {
        (0, 0, 0) => Ok(true),
        // `.dump` leaves the header behind.
        (0, 0, _) if check_tables(connection).is_ok() => Ok(false),
        (APPLICATION_ID, format, _) => Ok(check_format(format).map(|()| false)?),
        _ => Err(not_a_store("it is a SQLite database, but not a store")),
    }
}

/// The lock is a file of its own, so that `sqlite3` can read the store meanwhile. It is SQLite's
/// kind, which holds between threads and processes on every system, and ends with the process.
fn lock(path: &Path) -> Sql<Connection> {
    let lock = Connection::open(path)?;
    lock.busy_timeout(Duration::ZERO)?;
    // Of two that try `IMMEDIATE` at the same moment one wins; with `EXCLUSIVE` both could lose.
    match lock.execute_batch("PRAGMA journal_mode = OFF; BEGIN IMMEDIATE") {
        Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {
            Err(StoreErrorKind::InUse
                .saying("it is already open, in this process or another")
                .into())
        }
        outcome => Ok(outcome.map(|()| lock)?),
    }
}

fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}
