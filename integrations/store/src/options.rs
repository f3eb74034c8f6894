//! What can be set when a store is opened or a replica joins.

use std::fmt::{self, Debug, Formatter};
use std::time::Duration;

use mediator::BoxError;
use serde_json::Value;

use crate::migration::Migrations;

/// Settings for `Database::open_with`, `Store::open_with` and `Replica::join_with`.
#[must_use]
pub struct Options {
    pub(crate) migrations: Migrations,
    pub(crate) kept_entries: Option<i64>,
    pub(crate) kept_keys: Duration,
    pub(crate) snapshot_bytes: Option<usize>,
    #[cfg(feature = "sqlite")]
    pub(crate) syncs: bool,
    #[cfg(feature = "postgres")]
    pub(crate) timeout: Duration,
    #[cfg(feature = "postgres")]
    pub(crate) max_waiting: usize,
    #[cfg(feature = "postgres")]
    pub(crate) max_entry_bytes: usize,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self {
            migrations: Migrations::default(),
            kept_entries: None,
            kept_keys: Duration::from_secs(7 * 24 * 3600),
            snapshot_bytes: None,
            #[cfg(feature = "sqlite")]
            syncs: true,
            #[cfg(feature = "postgres")]
            timeout: Duration::from_secs(10),
            #[cfg(feature = "postgres")]
            max_waiting: 10_000,
            #[cfg(feature = "postgres")]
            max_entry_bytes: 1024 * 1024,
        }
    }

    /// Brings the JSON of a stored context from version `number - 1` to `number`.
    ///
    /// A program's version is its highest number, or 0. `migrate` is given the whole context as
    /// the last send left it, in the form of the last release that ran, and with each set in no
    /// particular order. An integer past 64 bits, which a `Value` cannot hold, appears as
    /// `{"\u0000integer": "digits"}` and may be moved like any value.
    pub fn migrate<F>(mut self, number: u32, migrate: F) -> Self
    where
        F: Fn(&mut Value) -> Result<(), BoxError> + Send + Sync + 'static,
    {
        self.migrations.step(number).context.push(Box::new(migrate));
        self
    }

    /// Like [`migrate`](Self::migrate), for each event that an outbox has yet to pass or that `log`
    /// reads. It is given
    /// `{"event": name, "payload": …}`, and drops the event by making that `Value::Null`.
    pub fn migrate_events<F>(mut self, number: u32, migrate: F) -> Self
    where
        F: Fn(&mut Value) -> Result<(), BoxError> + Send + Sync + 'static,
    {
        self.migrations.step(number).events.push(Box::new(migrate));
        self
    }

    /// How many entries from before the snapshot stay in the log: at first none in a `Store`, and
    /// 10,000 otherwise. With 10,000 or more, the last minute's entries stay too. The database
    /// remembers the count until it is set again.
    pub fn keep_entries(mut self, count: u64) -> Self {
        self.kept_entries = Some(count.try_into().unwrap_or(i64::MAX));
        self
    }

    /// Never trims the log, which makes it an audit trail. [`keep_entries`](Self::keep_entries)
    /// undoes that.
    pub fn keep_whole_log(self) -> Self {
        self.keep_entries(u64::MAX)
    }

    /// How long the keys of `send_once` are remembered at least. The default is seven days. Older
    /// ones go when a snapshot is taken.
    pub fn keep_keys(mut self, time: Duration) -> Self {
        self.kept_keys = time;
        self
    }

    /// Takes a snapshot after this many bytes of entries. By default that is the size of the last
    /// snapshot, and at least 32 KiB in a store or 256 KiB on a replica.
    pub fn snapshot_every(mut self, bytes: usize) -> Self {
        self.snapshot_bytes = Some(bytes);
        self
    }

    /// A store's sends do not wait for the disk. They still survive `kill -9`, but a power cut may
    /// take the last of them.
    #[cfg(feature = "sqlite")]
    pub fn without_sync(mut self) -> Self {
        self.syncs = false;
        self
    }

    /// How long a replica's send or `sync` waits for the database, from 100 ms to an hour. The
    /// default is 10 s. The replica's other time limits are in proportion.
    #[cfg(feature = "postgres")]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// How many sends may wait on a replica. The default is 10,000.
    #[cfg(feature = "postgres")]
    pub fn max_waiting(mut self, sends: usize) -> Self {
        self.max_waiting = sends;
        self
    }

    /// How long the JSON of a replica's send or transaction may be. The default is 1 MiB.
    #[cfg(feature = "postgres")]
    pub fn max_entry_bytes(mut self, bytes: usize) -> Self {
        self.max_entry_bytes = bytes;
        self
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Debug for Options {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Options"))
            .field("version", &self.migrations.version())
            .finish_non_exhaustive()
    }
}
