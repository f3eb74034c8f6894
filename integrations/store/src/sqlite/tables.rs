//! The SQL of the snapshot and the log.

use std::time::{SystemTime, UNIX_EPOCH};

use rusqlite::{Connection, params};

use super::failure::{Sql, damaged};
use super::file::APPLICATION_ID;
use crate::log::{FORMAT, PAGE, Row};
use crate::migration::Migrations;
use crate::saved::Snapshot;

/// Each table's text is a part of the format: `check_tables` compares it.
const SCHEMA: &str = "
CREATE TABLE snapshot (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    kept_entries INTEGER NOT NULL DEFAULT 0,
    position INTEGER NOT NULL,
    version INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    label TEXT NOT NULL,
    context TEXT NOT NULL
);
CREATE TABLE log (
    position INTEGER PRIMARY KEY,
    unix_ms INTEGER NOT NULL,
    stamp INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    entry TEXT NOT NULL
);
CREATE TABLE outboxes (
    name TEXT PRIMARY KEY,
    position INTEGER NOT NULL,
    send INTEGER NOT NULL DEFAULT 0,
    failed_event TEXT,
    error TEXT
) WITHOUT ROWID;
CREATE VIEW events AS
    SELECT position, unix_ms,
        json_extract(value, '$.event') AS event, json_extract(value, '$.payload') AS payload
    FROM log, json_each(coalesce(json_extract(entry, '$.sends'), '[' || entry || ']'));
";

pub(super) fn create(connection: &mut Connection, snapshot: &Snapshot) -> Sql<()> {
    connection.execute_batch("PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL")?;
    let transaction = connection.transaction()?;
    transaction.execute_batch(SCHEMA)?;
    transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
    transaction.pragma_update(None, "user_version", FORMAT)?;
    put_snapshot(&transaction, snapshot)?;
    Ok(transaction.commit()?)
}

/// The snapshot, and the entries after it.
pub(super) fn load(connection: &Connection) -> Sql<(Snapshot, Vec<Row>)> {
    check_tables(connection)?;
    let query = "SELECT position, version, label, context, checksum, kept_entries FROM snapshot";
    let (snapshot, checksum, kept_entries): (_, u32, i64) =
        connection.query_row(query, [], |row| {
            let (position, version) = (row.get(0)?, row.get(1)?);
            let snapshot = Snapshot { position, version, label: row.get(2)?, context: row.get(3)? };
            Ok((snapshot, row.get(4)?, row.get(5)?))
        })?;
    if checksum != snapshot_checksum(&snapshot) {
        return Err(damaged("the snapshot fails its checksum"));
    }
    // This reads every page, which in an audit trail would make opening slower with each send.
    if kept_entries == 0 {
        let verdict: String =
            connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
        if verdict != "ok" {
            return Err(damaged(verdict.replace('\n', " ")));
        }
    }
    let tail = read(connection, snapshot.position + 1, i64::MAX)?;
    Ok((snapshot, tail))
}

/// One changed letter in a column's type can make SQLite read the log as empty.
pub(super) fn check_tables(connection: &Connection) -> Sql<()> {
    let mut query = connection.prepare("SELECT 1 FROM sqlite_schema WHERE sql = ?")?;
    for table in SCHEMA.split(";\n").filter(|statement| statement.contains("CREATE TABLE")) {
        if !query.exists([table.trim()])? {
            let name = table.split_whitespace().nth(2).unwrap_or_default();
            return Err(damaged(format!("the table `{name}` is missing or altered")));
        }
    }
    Ok(())
}

pub(super) fn read(connection: &Connection, from: i64, limit: i64) -> Sql<Vec<Row>> {
    let mut query = connection.prepare_cached(
        "SELECT position, stamp, entry, checksum FROM log WHERE position >= ? ORDER BY position LIMIT ?",
    )?;
    let rows = query.query_and_then([from, limit], |found| {
        let row = Row { position: found.get(0)?, stamp: found.get(1)?, line: found.get(2)? };
        match found.get::<_, u32>(3)? == checksum([row.position, row.stamp], &[&row.line]) {
            true => Ok(row),
            false => Err(damaged(format!("entry {} fails its checksum", row.position))),
        }
    })?;
    rows.collect()
}

pub(super) fn append(connection: &Connection, position: i64, stamp: i64, line: &str) -> Sql<()> {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as i64;
    let mut insert = connection.prepare_cached("INSERT INTO log VALUES (?, ?, ?, ?, ?)")?;
    insert.execute(params![position, now, stamp, checksum([position, stamp], &[line]), line])?;
    Ok(())
}

pub(super) fn keep_entries(connection: &Connection, count: i64) -> Sql<()> {
    connection
        .execute("UPDATE snapshot SET kept_entries = ?1 WHERE kept_entries <> ?1", [count])?;
    Ok(())
}

/// Replaces the snapshot, and trims the log.
pub(super) fn compact(connection: &mut Connection, snapshot: &Snapshot) -> Sql<()> {
    let transaction = connection.transaction()?;
    put_snapshot(&transaction, snapshot)?;
    let trim = "DELETE FROM log WHERE position < (SELECT min(position) FROM (
        SELECT position - kept_entries + 1 AS position FROM snapshot
        UNION ALL SELECT position FROM outboxes))";
    transaction.prepare_cached(trim)?.execute([])?;
    release_pages(&transaction)?;
    Ok(transaction.commit()?)
}

/// Shrinks a file that is mostly empty. Pages that the next entries will fill are worth keeping.
fn release_pages(connection: &Connection) -> Sql<()> {
    let count =
        |pragma| connection.prepare_cached(pragma)?.query_row([], |row| row.get::<_, i64>(0));
    if count("PRAGMA freelist_count")? > (count("PRAGMA page_count")? * 3 / 4).max(64) {
        // It frees one page for each row that is asked for.
        let mut vacuum = connection.prepare("PRAGMA incremental_vacuum")?;
        vacuum.query_map([], |_| Ok(()))?.collect::<rusqlite::Result<()>>()?;
    }
    Ok(())
}

/// Stores a migrated snapshot together with the outboxes' waiting events.
pub(super) fn migrate(
    connection: &mut Connection,
    snapshot: &Snapshot,
    migrations: &Migrations,
    stored_version: i64,
) -> Sql<()> {
    let transaction = connection.transaction()?;
    let query = "SELECT min(position) FROM outboxes";
    let mut next: Option<i64> = transaction.query_row(query, [], |row| row.get(0))?;
    while let Some(from) = next {
        let rows = read(&transaction, from, PAGE)?;
        next = rows.last().map(|row| row.position + 1);
        for row in rows {
            let Some(line) = migrations.run_on_events(stored_version, &row)? else { continue };
            let checksum = checksum([row.position, row.stamp], &[&line]);
            let update = "UPDATE log SET entry = ?, checksum = ? WHERE position = ?";
            transaction.prepare_cached(update)?.execute(params![line, checksum, row.position])?;
        }
    }
    put_snapshot(&transaction, snapshot)?;
    Ok(transaction.commit()?)
}

fn put_snapshot(connection: &Connection, snapshot: &Snapshot) -> Sql<()> {
    let mut put = connection.prepare_cached(
        "INSERT INTO snapshot (id, position, version, checksum, label, context) VALUES (1, ?1, ?2, ?3, ?4, ?5)
         ON CONFLICT (id) DO UPDATE SET position = ?1, version = ?2, checksum = ?3, label = ?4, context = ?5",
    )?;
    let Snapshot { position, version, label, context } = snapshot;
    put.execute(params![position, version, snapshot_checksum(snapshot), label, context])?;
    Ok(())
}

fn snapshot_checksum(snapshot: &Snapshot) -> u32 {
    checksum([snapshot.position, snapshot.version], &[&snapshot.label, &snapshot.context])
}

/// SQLite checks the structure of its pages, but would not notice a changed digit.
fn checksum(numbers: [i64; 2], texts: &[&str]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    numbers.iter().for_each(|number| hasher.update(&number.to_le_bytes()));
    texts.iter().for_each(|text| hasher.update(text.as_bytes()));
    hasher.finalize()
}
