//! The SQL that both databases share, and the little that each must provide to run it.

pub(crate) mod copy;
pub(crate) mod entries;
pub(crate) mod holds;
pub(crate) mod keys;
pub(crate) mod migrate;
pub(crate) mod outboxes;
pub(crate) mod queue;
pub(crate) mod snapshots;
pub(crate) mod sql;
pub(crate) mod trim;

use sql::Dialect;

/// The tables whose definition is the same in both databases.
pub(crate) const SHARED_SCHEMA: &str = "
CREATE TABLE IF NOT EXISTS mediator_snapshot_parts (
    name text,
    snapshot bigint,
    number bigint,
    position bigint NOT NULL,
    part text NOT NULL,
    PRIMARY KEY (name, snapshot, number)
);
CREATE TABLE IF NOT EXISTS mediator_versions (
    name text,
    version bigint,
    last_position bigint NOT NULL,
    PRIMARY KEY (name, version)
);
CREATE TABLE IF NOT EXISTS mediator_queue (
    name text,
    outbox text,
    id text,
    position bigint NOT NULL,
    send bigint NOT NULL,
    key text NOT NULL,
    due_ms bigint NOT NULL,
    next_ms bigint NOT NULL,
    attempts bigint NOT NULL,
    parked bigint NOT NULL,
    error text,
    checksum bigint NOT NULL,
    entry text NOT NULL,
    PRIMARY KEY (name, outbox, id)
);
CREATE INDEX IF NOT EXISTS mediator_queue_order
    ON mediator_queue (name, outbox, key, due_ms, position, send) WHERE parked = 0;
CREATE TABLE IF NOT EXISTS mediator_queue_heads (
    name text,
    outbox text,
    key text,
    id text NOT NULL,
    position bigint NOT NULL,
    send bigint NOT NULL,
    due_ms bigint NOT NULL,
    next_ms bigint NOT NULL,
    PRIMARY KEY (name, outbox, key)
);
CREATE INDEX IF NOT EXISTS mediator_queue_heads_order
    ON mediator_queue_heads (name, outbox, next_ms, position, send) WHERE next_ms >= 0;
CREATE TABLE IF NOT EXISTS mediator_keys (
    name text,
    key text,
    unix_ms bigint NOT NULL,
    PRIMARY KEY (name, key)
);
CREATE INDEX IF NOT EXISTS mediator_keys_age ON mediator_keys (name, unix_ms) WHERE unix_ms >= 0;
";

// These tables hold many names in PostgreSQL, and one in a file.
const LOG: Dialect = Dialect("mediator_log", "log");
const SNAPSHOTS: Dialect = Dialect("mediator_snapshots", "snapshot");
const CONTEXTS: Dialect = Dialect("mediator_contexts", "snapshot");
const NAMED: Dialect = Dialect("name = $1", "TRUE");

/// The database's clock in milliseconds. It stands still during a transaction.
const NOW: Dialect = Dialect("floor(extract(epoch FROM now()) * 1000)::bigint", "$now");

/// When an entry of the log was committed.
const UNIX_MS: Dialect = Dialect("floor(extract(epoch FROM at) * 1000)::bigint", "unix_ms");

/// The position of the last entry.
const END: Dialect = Dialect(
    "(SELECT position FROM mediator_contexts WHERE name = $1)",
    "(SELECT max(position, coalesce((SELECT max(position) FROM log), 0)) FROM snapshot)",
);

/// Makes snapshots, trimming and new outboxes take turns. A file has only one writer.
const LOCK_SNAPSHOT: Dialect =
    Dialect("SELECT 1 FROM mediator_snapshots WHERE name = $1 FOR UPDATE", "");

/// How far an import has taken a context to another database.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Move {
    None = 0,
    /// It takes no sends, and comes back to life if the import fails.
    Begun = 1,
    Done = 2,
}

impl From<i64> for Move {
    fn from(column: i64) -> Self {
        match column {
            0 => Self::None,
            1 => Self::Begun,
            _ => Self::Done,
        }
    }
}

impl Move {
    pub(crate) fn check(self) -> crate::error::Result<()> {
        let problem = match self {
            Self::None => return Ok(()),
            Self::Begun => "an import into another database has begun, and has not ended",
            Self::Done => "it has been imported into another database",
        };
        Err(crate::error::StoreErrorKind::Moved.saying(problem))
    }
}
