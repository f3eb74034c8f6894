//! The file's tables, and the SQL of a send.

use std::time::{SystemTime, UNIX_EPOCH};

use rusqlite::{Connection, params};

use super::failure::{Sql, damaged};
use super::file::APPLICATION_ID;
use crate::error::StoreErrorKind;
use crate::log::FORMAT;
use crate::tables::entries::Mark;
use crate::tables::sql::checksum;
use crate::tables::{Move, SHARED_SCHEMA};

// The text of each table and index is a part of the format: `check_tables` compares it.

/// It is the same in every format.
const LOG: &str = "
CREATE TABLE log (
    position INTEGER PRIMARY KEY,
    unix_ms INTEGER NOT NULL,
    stamp INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    entry TEXT NOT NULL
);
CREATE VIEW events AS
    SELECT position, unix_ms,
        json_extract(value, '$.event') AS event, json_extract(value, '$.payload') AS payload
    FROM log, json_each(coalesce(json_extract(entry, '$.sends'), '[' || entry || ']'));
";

/// Each send reads the first columns of `snapshot`, so the long ones come last.
const FORMAT_2: &str = "
CREATE TABLE snapshot (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    kept_entries INTEGER NOT NULL DEFAULT 0,
    position INTEGER NOT NULL,
    stamp INTEGER NOT NULL DEFAULT 0,
    version INTEGER NOT NULL,
    moved INTEGER NOT NULL DEFAULT 0,
    trimmed INTEGER NOT NULL DEFAULT 0,
    trimmed_stamp INTEGER,
    parts INTEGER NOT NULL DEFAULT 0,
    checksum INTEGER NOT NULL,
    label TEXT NOT NULL,
    context TEXT NOT NULL
);
CREATE TABLE mediator_outboxes (
    name TEXT,
    outbox TEXT,
    origin INTEGER NOT NULL,
    position INTEGER NOT NULL,
    send INTEGER NOT NULL DEFAULT 0,
    failed_event TEXT,
    error TEXT,
    holder INTEGER,
    selection TEXT,
    version INTEGER,
    lease_ms INTEGER NOT NULL DEFAULT 0,
    busy_ms INTEGER,
    PRIMARY KEY (name, outbox)
) WITHOUT ROWID;
CREATE VIEW outboxes AS
    SELECT outbox AS name, position, send, failed_event, error FROM mediator_outboxes;
";

const FORMAT_1: &str = "
CREATE TABLE snapshot (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    kept_entries INTEGER NOT NULL DEFAULT 0,
    position INTEGER NOT NULL,
    version INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    label TEXT NOT NULL,
    context TEXT NOT NULL
);
CREATE TABLE outboxes (
    name TEXT PRIMARY KEY,
    position INTEGER NOT NULL,
    send INTEGER NOT NULL DEFAULT 0,
    failed_event TEXT,
    error TEXT
) WITHOUT ROWID;
";

/// Begins the transaction that makes an empty file a store.
pub(super) fn create(connection: &Connection) -> Sql<()> {
    connection.execute_batch(&format!(
        "PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL; BEGIN IMMEDIATE;
         {LOG} {FORMAT_2} {SHARED_SCHEMA} {}",
        header()
    ))?;
    Ok(())
}

/// Begins a transaction in which the file has the current format. Returns whether it had the first.
pub(super) fn begin(connection: &Connection) -> Sql<bool> {
    let is_old = check_tables(connection)? == 1;
    // This reads every page, which in an audit trail would make opening slower with each send.
    if connection.query_row("SELECT kept_entries = 0 FROM snapshot", [], |row| row.get(0))? {
        let verdict: String =
            connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
        if verdict != "ok" {
            return Err(damaged(verdict.replace('\n', " ")));
        }
    }
    connection.execute_batch("BEGIN")?;
    if is_old {
        connection.execute_batch(&format!(
            "CREATE TABLE snapshot_1 AS SELECT * FROM snapshot; DROP TABLE snapshot;
             CREATE TABLE outboxes_1 AS SELECT * FROM outboxes; DROP TABLE outboxes;
             {FORMAT_2} {SHARED_SCHEMA}
             INSERT INTO snapshot (id, kept_entries, position, stamp, version, trimmed, checksum, label, context)
                SELECT id, kept_entries, position,
                    coalesce((SELECT stamp FROM log WHERE log.position = snapshot_1.position), random()),
                    version, coalesce((SELECT min(position) - 1 FROM log), position), checksum, label, context
                FROM snapshot_1;
             INSERT INTO mediator_outboxes (name, outbox, origin, position, send, failed_event, error, version)
                SELECT '', name, random(), position, send, failed_event, error, (SELECT version FROM snapshot)
                FROM outboxes_1;
             DROP TABLE snapshot_1; DROP TABLE outboxes_1; {}",
            header()
        ))?;
    }
    Ok(is_old)
}

fn header() -> String {
    format!("PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT};")
}

/// Returns their format. One changed letter in a column's type can make SQLite read the log as empty.
pub(super) fn check_tables(connection: &Connection) -> Sql<i64> {
    let is_old = "SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = 'outboxes'";
    let (format, schema) = match connection.prepare(is_old)?.exists([])? {
        true => (1, [LOG, FORMAT_1].concat()),
        false => (2, [LOG, FORMAT_2, SHARED_SCHEMA].concat().replace(" IF NOT EXISTS", "")),
    };
    let mut query = connection.prepare("SELECT 1 FROM sqlite_schema WHERE sql = ?")?;
    for definition in schema.split_terminator(";\n").filter(|it| !it.contains("CREATE VIEW")) {
        if !query.exists([definition.trim()])? {
            let name = definition.split_whitespace().nth(2).unwrap_or_default();
            return Err(damaged(format!("the table `{name}` is missing or altered")));
        }
    }
    Ok(format)
}

/// The file itself checks that the entry follows the last, so a stale writer adds nothing.
pub(super) fn append(
    connection: &Connection,
    Mark { position, stamp }: Mark,
    version: i64,
    line: &str,
    key: Option<&str>,
) -> Sql<()> {
    let now = unix_ms();
    let transaction = key.map(|_| connection.unchecked_transaction()).transpose()?;
    let mut insert = connection.prepare_cached(
        "INSERT INTO log VALUES (?1, (
            SELECT ?2 FROM snapshot WHERE version = ?6 AND moved = 0
                AND max(position, coalesce((SELECT max(position) FROM log), 0)) = ?1 - 1
         ), ?3, ?4, ?5)",
    )?;
    let sum = checksum([position, stamp], &[line]);
    match insert.execute(params![position, now, stamp, sum, line, version]) {
        Err(error)
            if error.sqlite_error_code() == Some(rusqlite::ErrorCode::ConstraintViolation) =>
        {
            let moved: i64 =
                connection.query_row("SELECT moved FROM snapshot", [], |row| row.get(0))?;
            Move::from(moved).check()?;
            let problem =
                "something else has written to the file since it was opened; open it again";
            return Err(StoreErrorKind::InUse.saying(problem).into());
        }
        outcome => outcome?,
    };
    if let Some((transaction, key)) = transaction.zip(key) {
        let insert = "INSERT INTO mediator_keys VALUES ('', ?, ?)";
        connection.prepare_cached(insert)?.execute(params![key, now])?;
        transaction.commit()?;
    }
    Ok(())
}

/// Shrinks a file that is mostly empty. Pages that the next entries will fill are worth keeping.
pub(super) fn release_pages(connection: &Connection) -> Sql<()> {
    let count =
        |pragma| connection.prepare_cached(pragma)?.query_row([], |row| row.get::<_, i64>(0));
    if count("PRAGMA freelist_count")? > (count("PRAGMA page_count")? * 3 / 4).max(64) {
        // It frees one page for each row that is asked for.
        let mut vacuum = connection.prepare("PRAGMA incremental_vacuum")?;
        vacuum.query_map([], |_| Ok(()))?.collect::<rusqlite::Result<()>>()?;
    }
    Ok(())
}

pub(super) fn unix_ms() -> i64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as i64
}
