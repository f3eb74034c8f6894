//! Dropping the entries that the snapshot covers. It goes a page at a time, so sends go on.

use std::time::Duration;

use mediator::hooks::read_sends;

use super::outboxes::{self, Cursor};
use super::sql::{Record, Session, damaged, millis, sql};
use super::{CONTEXTS, LOCK_SNAPSHOT, LOG, NAMED, NOW, SNAPSHOTS, UNIX_MS, entries};
use crate::error::Result;
use crate::log::{PAGE, Row};

/// How many entries a service keeps by default.
pub(crate) const KEPT_ENTRIES: i64 = 10_000;

/// For how long a service keeps every entry by default.
pub(crate) const KEPT_AGE: Duration = Duration::from_secs(60);

/// How much of the log outlasts a snapshot.
#[derive(Clone, Copy)]
pub(crate) struct Retention {
    /// Stands in for a stored count of 0.
    pub(crate) default_entries: i64,
    /// Younger entries stay too, unless the count has been set below [`KEPT_ENTRIES`].
    pub(crate) age: Duration,
}

pub(crate) async fn keep_entries(session: &dyn Session, count: i64) -> Result<()> {
    let update = sql!(
        "UPDATE {SNAPSHOTS} SET kept_entries = $2 WHERE {NAMED} AND kept_entries <> $2",
        count
    );
    session.query(update).await.map(drop)
}

pub(crate) async fn trim(session: &dyn Session, retention: Retention) -> Result<()> {
    let query = sql!("SELECT position, kept_entries, trimmed FROM {SNAPSHOTS} WHERE {NAMED}");
    let mut found = Record::of_context(session.query(query).await?)?;
    let (position, kept, trimmed) = (found.int()?, found.int()?, found.int()?);
    let kept = if kept == 0 { retention.default_entries } else { kept };
    let mut last = position - kept;
    if kept >= KEPT_ENTRIES && last > trimmed {
        let young = sql!(
            "SELECT position FROM {LOG} WHERE {NAMED} AND position > $2 AND position <= $3
                AND {UNIX_MS} > {NOW} - $4 ORDER BY position LIMIT 1",
            trimmed,
            last,
            millis(retention.age)
        );
        if let Some(mut first) = session.query(young).await?.pop() {
            last = first.int()? - 1;
        }
    }
    trim_to(session, last).await
}

/// Gives up the entries up to `last`, and deletes those that every outbox has passed.
async fn trim_to(session: &dyn Session, last: i64) -> Result<()> {
    let mut mark = sql!(
        "UPDATE {SNAPSHOTS} SET trimmed = $2,
            trimmed_stamp = (SELECT stamp FROM {LOG} WHERE {NAMED} AND position = $2)
         WHERE {NAMED} AND trimmed < $2 AND position >= $2
            AND (SELECT moved FROM {CONTEXTS} WHERE {NAMED}) = 0",
        last
    );
    loop {
        let delete = sql!(
            "DELETE FROM {LOG} WHERE {NAMED} AND position < (
                SELECT min(first_kept) FROM (
                    SELECT trimmed + 1 AS first_kept FROM {SNAPSHOTS} WHERE {NAMED}
                    UNION ALL SELECT position FROM mediator_outboxes WHERE name = $1
                    UNION ALL SELECT min(position) + 4 * {PAGE} FROM {LOG} WHERE {NAMED}
                ) AS limits
            ) RETURNING 1"
        );
        let mark = std::mem::take(&mut mark);
        let [_, _, deleted] = session.run([sql!("{LOCK_SNAPSHOT}"), mark, delete]).await?;
        if (deleted.len() as i64) < 4 * PAGE {
            return Ok(());
        }
    }
}

/// Leaves nothing of the entries up to `last` but the events that outboxes wait for.
pub(crate) async fn erase(session: &dyn Session, last: i64, version: i64) -> Result<()> {
    trim_to(session, last).await?;
    let outboxes = outboxes::read_all(session).await?;
    let mut next = Some(0);
    while let Some(from) = next {
        let page = entries::read_page(session, from).await?;
        let rows = page.entries.into_iter().map(|entry| entry.row);
        let mut rows: Vec<Row> = rows.take_while(|row| row.position <= page.trimmed).collect();
        next = rows.last().map(|row| row.position + 1);
        for row in &mut rows {
            let sends = read_sends(&row.line).map_err(damaged)?;
            let keep = |(index, send)| {
                let cursor = Cursor { position: row.position, send: index };
                match outboxes.iter().any(|outbox| outbox.waits_for(cursor, send)) {
                    true => send.to_line().replacen(r#""v":1,"#, "", 1),
                    // It keeps its place, so the ids of the later ones stay.
                    false => r#"{"event":null}"#.to_owned(),
                }
            };
            let sends: Vec<String> = (0..).zip(&sends).map(keep).collect();
            row.line = format!(r#"{{"v":1,"sends":[{}]}}"#, sends.join(","));
        }
        session.run([sql!("{LOCK_SNAPSHOT}"), entries::rewrite(&rows, version)]).await?;
    }
    Ok(())
}
