//! Reading and rewriting the log.

use super::sql::{Record, Session, Statement, checksum, damaged, items, list, page, sql};
use super::{CONTEXTS, LOG, NAMED, SNAPSHOTS, UNIX_MS};
use crate::error::Result;
use crate::log::Row;

/// A place in one history of the log.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub(crate) position: i64,
    pub(crate) stamp: i64,
}

/// An entry, with the time of its commit.
pub(crate) struct Dated {
    pub(crate) row: Row,
    pub(crate) unix_ms: i64,
}

/// Some entries, and the state of the log just after they were read.
pub(crate) struct Page {
    pub(crate) entries: Vec<Dated>,
    /// The entries up to here are gone, or hold only what the outboxes need.
    pub(crate) trimmed: i64,
    pub(crate) version: i64,
}

pub(crate) async fn read_page(session: &dyn Session, from: i64) -> Result<Page> {
    let filter = page(LOG, &format!("{NAMED} AND position >= $2"), "position");
    let state = sql!(
        "SELECT trimmed, (SELECT version FROM {CONTEXTS} WHERE {NAMED})
         FROM {SNAPSHOTS} WHERE {NAMED}"
    );
    let columns = columns();
    let [rows, state] =
        session.run([sql!("SELECT {columns} FROM {LOG} WHERE {filter}", from), state]).await?;
    let mut state = Record::of_context(state)?;
    let entries = rows.into_iter().map(read).collect::<Result<_>>()?;
    Ok(Page { entries, trimmed: state.int()?, version: state.int()? })
}

/// What [`read`] takes.
pub(super) fn columns() -> String {
    format!("position, stamp, entry, {UNIX_MS}, [NULL|checksum]")
}

pub(super) fn read(mut record: Record) -> Result<Dated> {
    let row = Row { position: record.int()?, stamp: record.int()?, line: record.text()? };
    let unix_ms = record.int()?;
    if record.int_or_null()?.is_some_and(|stored| stored != checksum_of(&row)) {
        return Err(damaged(format_args!("entry {} fails its checksum", row.position)));
    }
    Ok(Dated { row, unix_ms })
}

fn checksum_of(row: &Row) -> i64 {
    checksum([row.position, row.stamp], &[&row.line])
}

/// Replaces the lines of these entries, if the context still has this version.
pub(super) fn rewrite(rows: &[Row], version: i64) -> Statement {
    let new = items("$2");
    let (Some(first), Some(last)) = (rows.first(), rows.last()) else {
        return Statement::default();
    };
    sql!(
        "UPDATE {LOG} SET entry = value ->> 1 [|, checksum = value ->> 2] FROM {new}
         WHERE {NAMED} AND position BETWEEN $3 AND $4 AND position = CAST(value ->> 0 AS bigint)
            AND (SELECT version FROM {CONTEXTS} WHERE {NAMED}) = $5",
        list(rows.iter().map(|row| (row.position, &row.line, checksum_of(row)))),
        first.position,
        last.position,
        version,
    )
}

/// Adds entries that were committed in another database.
pub(super) fn insert(entries: &[Dated]) -> Statement {
    let new = items("$2");
    sql!(
        "INSERT INTO {LOG} (position, stamp, entry, [name, at|checksum, unix_ms])
         SELECT CAST(value ->> 0 AS bigint), CAST(value ->> 1 AS bigint), value ->> 2,
            [$1, to_timestamp((value ->> 4)::numeric / 1000)|value ->> 3, value ->> 4]
         FROM {new}",
        list(entries.iter().map(|Dated { row, unix_ms }| {
            (row.position, row.stamp, &row.line, checksum_of(row), unix_ms)
        })),
    )
}

/// The entries up to `last_position` were left in this version when the context was migrated.
pub(crate) struct Era {
    pub(crate) version: i64,
    pub(crate) last_position: i64,
}

/// The oldest comes first.
pub(crate) async fn read_eras(session: &dyn Session) -> Result<Vec<Era>> {
    let query = sql!(
        "SELECT version, last_position FROM mediator_versions WHERE name = $1 ORDER BY version"
    );
    let read =
        |mut record: Record| Ok(Era { version: record.int()?, last_position: record.int()? });
    session.query(query).await?.into_iter().map(read).collect()
}

pub(super) fn insert_era(era: &Era) -> Statement {
    sql!("INSERT INTO mediator_versions VALUES ($1, $2, $3)", era.version, era.last_position)
}
