//! The SQL of a replica's driver.

use super::backend::{exchange, read};
use super::connection::Connection;
use super::connection::Param::{Int, Text, Texts};
use super::shared::Shared;
use crate::backend::Backend;
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::{Row, check_format};
use crate::tables::Move;
use crate::tables::entries::Mark;
use crate::tables::sql::{Record, Statement, millis, page, sql};

/// The context's own row.
pub(super) struct Head {
    pub(super) format: i64,
    /// Random. A context that is deleted and made again has another.
    pub(super) origin: i64,
    pub(super) version: i64,
    /// The last entry.
    pub(super) end: Mark,
    pub(super) moved: Move,
}

impl Head {
    pub(super) fn query(locks: bool) -> Statement {
        let lock = if locks { "FOR UPDATE" } else { "" };
        sql!(
            "SELECT format, origin, version, position, stamp, moved FROM mediator_contexts WHERE name = $1 {lock}"
        )
    }

    pub(super) fn read(mut rows: Vec<Record>) -> Result<Self> {
        let mut row = rows.pop().ok_or_else(|| rewound("the context is gone"))?;
        let (format, origin, version) = (row.int()?, row.int()?, row.int()?);
        check_format(format)?;
        let end = Mark { position: row.int()?, stamp: row.int()? };
        Ok(Self { format, origin, version, end, moved: row.int()?.into() })
    }
}

/// A page of the entries after some position.
pub(super) struct Sequel {
    /// That of the entry at the position, if the database still knows it.
    pub(super) stamp: Option<i64>,
    /// Each with its key of `send_once`. There are none if the next one has been trimmed.
    pub(super) entries: Vec<(Row, Option<String>)>,
}

/// What a read of the log does about the context's lock.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lock {
    Skip,
    /// Leaves the transaction open.
    Take,
    Held,
    /// Waits for whoever holds it.
    Pass,
}

/// A name is data, and a channel is an identifier. Two names with one channel only wake each other.
pub(super) fn channel(name: &str) -> String {
    format!("mediator_{:08x}", crc32fast::hash(name.as_bytes()))
}

/// The head, and what comes `after` a position if one is given.
pub(super) async fn fetch(
    shared: &Shared,
    connection: &Connection,
    lock: Lock,
    after: Option<i64>,
) -> Result<(Head, Option<Sequel>)> {
    let (limits, reading) = (&shared.link.brief, shared.link.brief.begin_reading());
    let bracket = match lock {
        Lock::Skip => (&*reading, "COMMIT"),
        Lock::Take => (&*limits.begin, ""),
        Lock::Held => ("", ""),
        Lock::Pass => (&*limits.begin, "ROLLBACK"),
    };
    let mut statements = vec![Head::query(matches!(lock, Lock::Take | Lock::Pass))];
    if let Some(after) = after {
        let filter = page("mediator_log", "name = $1 AND position > $2", "position");
        statements.push(sql!(
            "SELECT position, stamp, entry, key FROM mediator_log WHERE {filter}",
            after
        ));
        statements.push(sql!(
            "SELECT trimmed, coalesce(
                (SELECT stamp FROM mediator_log WHERE name = $1 AND position = $2),
                CASE trimmed WHEN $2 THEN trimmed_stamp END
             ) FROM mediator_snapshots WHERE name = $1",
            after
        ));
    }
    let answers = exchange(connection, limits, &shared.name, bracket, &statements).await?;
    let mut answers = read(answers)?.into_iter();
    let mut next = || answers.next().unwrap_or_default();
    let head = Head::read(next())?;
    let sequel = after.map(|after| read_sequel(after, next(), next())).transpose()?;
    Ok((head, sequel))
}

fn read_sequel(after: i64, rows: Vec<Record>, state: Vec<Record>) -> Result<Sequel> {
    let mut state = Record::of_context(state)?;
    let (trimmed, stamp) = (state.int()?, state.int_or_null()?);
    let read = |mut row: Record| {
        Ok((
            Row { position: row.int()?, stamp: row.int()?, line: row.text()? },
            row.text_or_null()?,
        ))
    };
    let mut entries = rows.into_iter().map(read).collect::<Result<Vec<_>>>()?;
    if after < trimmed || entries.first().is_some_and(|(row, _)| row.position != after + 1) {
        entries.clear();
    }
    Ok(Sequel { stamp, entries })
}

/// Adds `lines` after `end`, and commits. The lock must be held. A key is empty if its line has none.
///
/// If the log does not end at `end`, the new entries have no position, and the server refuses them.
pub(super) async fn append(
    shared: &Shared,
    connection: &Connection,
    (end, stamp): (Mark, i64),
    lines: &[String],
    keys: &[String],
) -> Result<()> {
    let insert = "
        WITH head AS (
            UPDATE mediator_contexts SET position = $2 + cardinality($5), stamp = $4
            WHERE name = $1 AND position = $2 AND stamp = $3 RETURNING $2 AS last
        )
        INSERT INTO mediator_log (name, position, stamp, entry, key)
        SELECT $1, (SELECT last FROM head) + number, $4, entry, nullif(key, '')
        FROM unnest($5, $6) WITH ORDINALITY AS lines (entry, key, number)";
    let insert_keys = "
        INSERT INTO mediator_keys SELECT $1, key, floor(extract(epoch FROM clock_timestamp()) * 1000)
        FROM unnest($2) AS key WHERE key <> ''";
    // A transaction that notifies holds a lock on the whole server until it is on the disk, so
    // this is one of its own, which writes nothing.
    let commit = format!(
        "COMMIT; NOTIFY {}, '{}'",
        channel(&shared.name),
        end.position + lines.len() as i64
    );
    let [lines, keys] = [lines, keys].map(|it| it.iter().map(String::as_str).collect::<Vec<_>>());
    let has_keys = keys.iter().any(|key| !key.is_empty());
    let name = || Text(&shared.name);
    let values =
        [name(), Int(end.position), Int(end.stamp), Int(stamp), Texts(&lines), Texts(&keys)];
    let statements =
        [(insert, &values[..]), (if has_keys { insert_keys } else { "" }, &[name(), Texts(&keys)])];
    connection.exchange(&shared.link.brief, "", &statements, &commit).await.map(drop)
}

/// Ends the session of a lock's holder that froze in the middle of a message, which no timeout of
/// the server's does.
pub(super) async fn evict_frozen_holder(shared: &Shared) -> Result<()> {
    let evict = sql!(
        "SELECT pg_terminate_backend(pid)::text FROM pg_stat_activity
         WHERE backend_xid = (SELECT xmax FROM mediator_contexts WHERE name = $1)
            AND state = 'active' AND wait_event IN ('ClientRead', 'ClientWrite')
            AND state_change < clock_timestamp() - $2 * interval '1 ms'",
        millis(shared.link.brief.hold)
    );
    shared.brief().query(evict).await.map(drop)
}

pub(super) fn rewound(sign: &str) -> StoreError {
    StoreErrorKind::Rewound
        .saying(format!("the database has gone back in time, as after a restore: {sign}"))
}
