//! Opening and recognising the file.
//!
//! On Unix, closing any descriptor of it drops SQLite's locks, so none is closed while it is in use.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use super::custody::Custody;
use super::failure::{Sql, in_commit, not_a_store, not_sqlite};
use super::lock::Lock;
use super::tables::check_tables;
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::instance::closed;
use crate::log::check_format;

/// "MEDI", in the header of every store.
pub(super) const APPLICATION_ID: i64 = 0x4D45_4449;

const HEADER_BYTES: u64 = 100;

/// What the writer, the `Store` and the outboxes share.
pub(super) struct File {
    path: PathBuf,
    open: Mutex<Option<Open>>,
}

/// The fields drop in this order, so the file is closed before the lock is given up.
struct Open {
    connection: Connection,
    custody: Custody,
    _lock: Lock,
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
        let first_look = Connection::open(&path)?;
        let path = fs::canonicalize(path).map_err(io)?;
        // A file that is no store gets no lock file, and one that has a lock is not touched first.
        let lock_path = beside(&path, "-lock");
        if !lock_path.exists() {
            keep_wal(&first_look, beside(&path, "-wal").exists())?;
            // Another file's log would make it look damaged.
            is_new(&first_look).map_err(|failure| match has_foreign_wal(&path) {
                Ok(true) => foreign_wal(&path).into(),
                _ => failure,
            })?;
        }
        drop(first_look);
        let lock = Lock::take(&lock_path)?;
        if has_foreign_wal(&path).map_err(io)? {
            return Err(foreign_wal(&path).into());
        }
        let connection = Connection::open(&path)?;
        // Closing would copy what a crash left in the write-ahead log into a file that we may refuse.
        keep_wal(&connection, beside(&path, "-wal").exists())?;
        let sync = if syncs { "FULL" } else { "NORMAL" };
        connection.execute_batch(&format!(
            "PRAGMA synchronous = {sync}; PRAGMA fullfsync = ON; PRAGMA journal_size_limit = 8388608"
        ))?;
        let custody = Custody::new(&path, &lock)?;
        Ok(Self { path, open: Mutex::new(Some(Open { connection, custody, _lock: lock })) })
    }

    /// Fails without calling `work` once the lock or one of the files is lost.
    pub(super) fn with<T>(&self, work: impl FnOnce(&mut Connection) -> Sql<T>) -> Result<T> {
        let mut open = self.open.lock();
        let open = open.as_mut().ok_or_else(closed)?;
        open.check()?;
        Ok(open.run(work)?)
    }

    /// [`with`](Self::with), for a write that somebody is told about. Any error but
    /// `OutcomeUnknown` means that it was not written.
    pub(super) fn commit<T>(&self, work: impl FnOnce(&mut Connection) -> Sql<T>) -> Result<T> {
        let mut open = self.open.lock();
        let open = open.as_mut().ok_or_else(closed)?;
        open.check()?;
        let value = open.run(work).map_err(in_commit)?;
        open.check().map(|()| value).map_err(|error| {
            // The writer takes the commit for failed, so no later one may follow it.
            open.custody.give_up(&error);
            StoreErrorKind::OutcomeUnknown.caused_by("the commit may or may not be stored", error)
        })
    }

    /// Another connection, whose reads hold up no send.
    pub(super) fn reader(&self) -> Result<Connection> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        self.with(|_| Ok(Connection::open_with_flags(&self.path, flags)?))
    }

    /// An outbox may outlive the mediator, and must not keep the file from being opened again.
    pub(super) fn close(&self) {
        *self.open.lock() = None;
    }
}

impl Open {
    fn run<T>(&mut self, work: impl FnOnce(&mut Connection) -> Sql<T>) -> Sql<T> {
        let value = work(&mut self.connection)?;
        // The query reads the file, which is when SQLite opens the log.
        let has_wal = "SELECT journal_mode = 'wal' FROM pragma_journal_mode, pragma_schema_version";
        let connection = &self.connection;
        self.custody.adopt_wal(|| connection.query_row(has_wal, [], |row| row.get(0)) == Ok(true));
        Ok(value)
    }

    fn check(&mut self) -> Result<()> {
        let was_lost = self.custody.is_lost();
        let outcome = self.custody.check();
        if self.custody.is_lost() && !was_lost {
            // Our descriptor still has the sends in a log that was deleted.
            if self.custody.is_only_writer() {
                _ = self.connection.execute_batch("PRAGMA wal_checkpoint");
            }
            // Closing would write over another writer's pages, and delete its log.
            _ = keep_wal(&self.connection, true);
        }
        outcome
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        _ = self.check();
        self.custody.release();
    }
}

/// Whether closing the connection leaves the write-ahead log and the file as they are.
fn keep_wal(connection: &Connection, keeps: bool) -> rusqlite::Result<bool> {
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, keeps)
}

/// SQLite would apply any write-ahead log that it finds, though the header of a backup says that
/// it has never had one.
fn has_foreign_wal(path: &Path) -> io::Result<bool> {
    const READ_VERSION: usize = 19;
    if !fs::metadata(beside(path, "-wal")).is_ok_and(|wal| wal.len() > 0) {
        return Ok(false);
    }
    let mut header = Vec::new();
    fs::File::open(path)?.take(HEADER_BYTES).read_to_end(&mut header)?;
    Ok(header.get(READ_VERSION) == Some(&1))
}

fn foreign_wal(path: &Path) -> StoreError {
    StoreErrorKind::Setup.saying(format!(
        "it is a backup, and {} is left from the store that it replaced; move that file away",
        beside(path, "-wal").display()
    ))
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

pub(super) fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}
