//! The SQL of the snapshot and the log.

use super::connection::Param::{Int, Text, Texts};
use super::connection::{Connection, Limits, column};
use super::shared::Shared;
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::{FORMAT, PAGE, Row, check_format};
use crate::saved::Snapshot;

/// One script is one transaction, which waits for no client. `IF NOT EXISTS` alone would race.
const SCHEMA: &str = "
SELECT pg_advisory_xact_lock(x'4D454449'::bigint);
CREATE TABLE IF NOT EXISTS mediator_contexts (
    name text PRIMARY KEY,
    format bigint NOT NULL,
    origin bigint NOT NULL,
    version bigint NOT NULL,
    position bigint NOT NULL,
    stamp bigint NOT NULL
);
CREATE TABLE IF NOT EXISTS mediator_snapshots (
    name text PRIMARY KEY,
    kept_entries bigint NOT NULL DEFAULT 10000,
    position bigint NOT NULL,
    stamp bigint NOT NULL,
    version bigint NOT NULL,
    label text NOT NULL,
    context text NOT NULL
);
CREATE TABLE IF NOT EXISTS mediator_log (
    name text,
    position bigint,
    stamp bigint NOT NULL,
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    entry text NOT NULL,
    PRIMARY KEY (name, position)
);
CREATE TABLE IF NOT EXISTS mediator_outboxes (
    name text,
    outbox text,
    origin bigint NOT NULL,
    position bigint NOT NULL,
    send bigint NOT NULL DEFAULT 0,
    failed_event text,
    error text,
    holder bigint,
    held_until timestamptz NOT NULL DEFAULT '-infinity',
    PRIMARY KEY (name, outbox)
)";

const HEAD: &str =
    "SELECT format, origin, version, position, stamp FROM mediator_contexts WHERE name = $1";
const LOCKED_HEAD: &str = "SELECT format, origin, version, position, stamp FROM mediator_contexts WHERE name = $1 FOR UPDATE";
pub(super) const LOCK_SNAPSHOT: &str = "SELECT FROM mediator_snapshots WHERE name = $1 FOR UPDATE";

/// A place in one history of the log.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub(super) position: i64,
    pub(super) stamp: i64,
}

/// The context's own row.
pub(super) struct Head {
    /// Random. A context that is deleted and made again has another.
    pub(super) origin: i64,
    pub(super) version: i64,
    pub(super) position: i64,
    /// That of the last entry.
    pub(super) stamp: i64,
}

pub(super) struct Saved {
    pub(super) head: Head,
    pub(super) snapshot: Snapshot,
    pub(super) snapshot_stamp: i64,
    pub(super) tail: Vec<Row>,
}

/// What a read of the log does about the context's lock.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lock {
    Skip,
    /// Leaves the transaction open.
    Take,
    Held,
}

/// A name is data, and a channel is an identifier. Two names with one channel only wake each other.
pub(super) fn channel(name: &str) -> String {
    format!("mediator_{:08x}", crc32fast::hash(name.as_bytes()))
}

/// Makes the tables if need be, and says whether the context is in them.
pub(super) async fn prepare(shared: &Shared, connection: &Connection) -> Result<bool> {
    let limits = &shared.database.brief;
    // Asked first, because a role that may not create tables can still use them.
    let find = "SELECT WHERE to_regclass('mediator_outboxes') IS NOT NULL";
    let [tables] = connection.exchange(limits, "", [(find, &[])], "").await?;
    if tables.is_empty() {
        connection.execute(&shared.database.lengthy, SCHEMA).await?;
    }
    let [head] = connection.exchange(limits, "", [(HEAD, &[Text(&shared.name)])], "").await?;
    Ok(!head.is_empty())
}

/// Does nothing if another replica was first.
pub(super) async fn create(
    shared: &Shared,
    connection: &Connection,
    origin: i64,
    snapshot: &Snapshot,
) -> Result<()> {
    let insert = "
        WITH created AS (
            INSERT INTO mediator_contexts VALUES ($1, $2, $3, $4, 0, $3) ON CONFLICT DO NOTHING RETURNING name
        )
        INSERT INTO mediator_snapshots (name, position, stamp, version, label, context)
        SELECT name, 0, $3, $4, $5, $6 FROM created";
    let Snapshot { version, label, context, .. } = snapshot;
    let values =
        [Text(&shared.name), Int(FORMAT), Int(origin), Int(*version), Text(label), Text(context)];
    let limits = &shared.database.lengthy;
    connection.exchange(limits, &limits.begin, [(insert, &values)], "COMMIT").await.map(drop)
}

/// The snapshot, and at most `limit` entries after it.
pub(super) async fn load(
    shared: &Shared,
    connection: &Connection,
    lock: Lock,
    limit: i64,
) -> Result<Saved> {
    let snapshot =
        "SELECT position, version, label, context, stamp FROM mediator_snapshots WHERE name = $1";
    let tail = "
        SELECT position, stamp, entry FROM mediator_log
        WHERE name = $1 AND position > (SELECT position FROM mediator_snapshots WHERE name = $1)
        ORDER BY position LIMIT $2";
    let (limits, name) = (&shared.database.lengthy, [Text(&shared.name)]);
    let (before, head, after) = bracket(limits, lock);
    let locked = format!("{snapshot} FOR UPDATE");
    let snapshot = if lock == Lock::Skip { snapshot } else { &locked };
    let statements =
        [(head, &name[..]), (snapshot, &name), (tail, &[Text(&shared.name), Int(limit)])];
    let [head, found, tail] = connection.exchange(limits, &before, statements, after).await?;
    let head = read_head(&head)?;
    let found =
        found.first().ok_or_else(|| StoreErrorKind::Damaged.saying("its snapshot is gone"))?;
    let (position, version) = (column(found, 0)?, column(found, 1)?);
    let snapshot =
        Snapshot { position, version, label: column(found, 2)?, context: column(found, 3)? };
    Ok(Saved { head, snapshot, snapshot_stamp: column(found, 4)?, tail: read_rows(&tail)? })
}

/// The first of the entries that `query` selects. A page ends with the entry that passes 1 MiB,
/// or it could outlast the timeout at every try.
pub(super) fn page(query: &str) -> String {
    format!(
        "SELECT position, stamp, entry FROM (
            SELECT *, sum(octet_length(entry)) OVER (ORDER BY position) - octet_length(entry) AS earlier
            FROM ({query} ORDER BY position LIMIT {PAGE}) AS lines
        ) AS counted WHERE earlier < 1048576 ORDER BY position"
    )
}

/// The head, and a page of the log if it is given a start. The entry there comes without its line.
pub(super) async fn fetch(
    shared: &Shared,
    connection: &Connection,
    lock: Lock,
    start: Option<i64>,
) -> Result<(Head, Vec<Row>)> {
    let page = &*page(
        "SELECT position, stamp, CASE WHEN position > $2 THEN entry ELSE '' END AS entry
         FROM mediator_log WHERE name = $1 AND position >= $2",
    );
    let limits = &shared.database.brief;
    let (before, head, after) = bracket(limits, lock);
    let values = [Text(&shared.name), Int(start.unwrap_or(0))];
    let statements = [(head, &values[..1]), (if start.is_some() { page } else { "" }, &values)];
    let [head, rows] = connection.exchange(limits, &before, statements, after).await?;
    Ok((read_head(&head)?, read_rows(&rows)?))
}

/// What comes before a read, the query for the head, and what comes after.
fn bracket(limits: &Limits, lock: Lock) -> (String, &'static str, &'static str) {
    match lock {
        Lock::Skip => (limits.begin_reading(), HEAD, "COMMIT"),
        Lock::Take => (limits.begin.clone(), LOCKED_HEAD, ""),
        Lock::Held => (String::new(), HEAD, ""),
    }
}

/// Adds `lines` after `position`, and commits. The lock must be held.
pub(super) async fn append(
    shared: &Shared,
    connection: &Connection,
    position: i64,
    stamp: i64,
    lines: &[&str],
) -> Result<()> {
    let insert = "
        WITH head AS (UPDATE mediator_contexts SET position = $2 + cardinality($4), stamp = $3 WHERE name = $1)
        INSERT INTO mediator_log (name, position, stamp, entry)
        SELECT $1, $2 + number, $3, entry FROM unnest($4) WITH ORDINALITY AS lines (entry, number)";
    // A transaction that notifies holds a lock on the whole server until it is on the disk, so
    // this is one of its own, which writes nothing.
    let commit =
        format!("COMMIT; NOTIFY {}, '{}'", channel(&shared.name), position + lines.len() as i64);
    let values = [Text(&shared.name), Int(position), Int(stamp), Texts(lines)];
    connection.exchange(&shared.database.brief, "", [(insert, &values)], &commit).await.map(drop)
}

/// Ends the session of a lock's holder that froze in the middle of a message, which no timeout of
/// the server's does.
pub(super) async fn evict_frozen_holder(shared: &Shared) -> Result<()> {
    let evict = "
        SELECT pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE backend_xid = (SELECT xmax FROM mediator_contexts WHERE name = $1)
            AND state = 'active' AND wait_event IN ('ClientRead', 'ClientWrite')
            AND state_change < clock_timestamp() - $2 * interval '1 ms'";
    let limits = &shared.database.brief;
    let values = [Text(&shared.name), Int(limits.hold.as_millis() as i64)];
    shared.database.transact(limits, [(evict, &values)]).await.map(drop)
}

pub(super) async fn keep_entries(
    shared: &Shared,
    connection: &Connection,
    count: i64,
) -> Result<()> {
    let update =
        "UPDATE mediator_snapshots SET kept_entries = $2 WHERE name = $1 AND kept_entries <> $2";
    let (limits, values) = (&shared.database.lengthy, [Text(&shared.name), Int(count)]);
    connection.exchange(limits, &limits.begin, [(update, &values)], "COMMIT").await.map(drop)
}

/// Replaces the snapshot, unless it is newer or the log has another history, and trims the log.
/// The entry at the edge stays, for a replica that is exactly there to check its stamp.
pub(super) async fn compact(shared: &Shared, snapshot: &Snapshot, stamp: i64) -> Result<()> {
    let replace = "
        UPDATE mediator_snapshots SET position = $2, stamp = $3, label = $5, context = $6
        WHERE name = $1 AND position <= $2 AND version = $4 AND ((position, stamp) = ($2, $3)
            OR EXISTS (SELECT FROM mediator_log WHERE name = $1 AND position = $2 AND stamp = $3))";
    let trim = "
        DELETE FROM mediator_log WHERE name = $1 AND position < (
            SELECT least(position - kept_entries, (SELECT min(position) FROM mediator_outboxes WHERE name = $1))
            FROM mediator_snapshots WHERE name = $1)";
    let Snapshot { position, version, label, context } = snapshot;
    let values =
        [Text(&shared.name), Int(*position), Int(stamp), Int(*version), Text(label), Text(context)];
    // The lock keeps a new outbox from slipping in while the log is trimmed.
    let statements = [(replace, &values[..]), (LOCK_SNAPSHOT, &values[..1]), (trim, &values[..1])];
    shared.database.transact(&shared.database.lengthy, statements).await.map(drop)
}

/// Stores a migrated snapshot together with the outboxes' waiting events, and commits. Both locks
/// must be held.
pub(super) async fn migrate(
    shared: &Shared,
    connection: &Connection,
    snapshot: &Snapshot,
    stamp: i64,
    stored_version: i64,
) -> Result<()> {
    let waiting = &*page(
        "SELECT position, stamp, entry FROM mediator_log
         WHERE name = $1 AND position > $2 AND position >= (SELECT min(position) FROM mediator_outboxes WHERE name = $1)",
    );
    let (limits, mut done) = (&shared.database.lengthy, 0);
    loop {
        let values = [Text(&shared.name), Int(done)];
        let [rows] = connection.exchange(limits, "", [(waiting, &values)], "").await?;
        if rows.is_empty() {
            break;
        }
        for row in read_rows(&rows)? {
            done = row.position;
            let Some(line) = shared.options.migrations.run_on_events(stored_version, &row)? else {
                continue;
            };
            let update = "UPDATE mediator_log SET entry = $3 WHERE name = $1 AND position = $2";
            let values = [Text(&shared.name), Int(row.position), Text(&line)];
            connection.exchange(limits, "", [(update, &values)], "").await?;
        }
    }
    let replace = "
        WITH head AS (UPDATE mediator_contexts SET version = $4 WHERE name = $1)
        UPDATE mediator_snapshots SET position = $2, stamp = $3, version = $4, label = $5, context = $6 WHERE name = $1";
    let Snapshot { position, version, label, context } = snapshot;
    let values =
        [Text(&shared.name), Int(*position), Int(stamp), Int(*version), Text(label), Text(context)];
    connection.exchange(limits, "", [(replace, &values)], "COMMIT").await.map(drop)
}

fn read_head(rows: &[tokio_postgres::Row]) -> Result<Head> {
    let row = rows.first().ok_or_else(|| rewound("the context is gone"))?;
    check_format(column(row, 0)?)?;
    let (origin, version) = (column(row, 1)?, column(row, 2)?);
    Ok(Head { origin, version, position: column(row, 3)?, stamp: column(row, 4)? })
}

pub(super) fn read_rows(rows: &[tokio_postgres::Row]) -> Result<Vec<Row>> {
    let read =
        |row| Ok(Row { position: column(row, 0)?, stamp: column(row, 1)?, line: column(row, 2)? });
    rows.iter().map(read).collect()
}

pub(super) fn rewound(sign: &str) -> StoreError {
    StoreErrorKind::Rewound
        .saying(format!("the database has gone back in time, as after a restore: {sign}"))
}
