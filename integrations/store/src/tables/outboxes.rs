//! The outboxes' own rows: making, listing and mending them.

use std::time::Duration;

use mediator::hooks::StoredSend;

use super::queue::Queue;
use super::sql::{Record, Session, Statement, altered, sql};
use super::{CONTEXTS, END, LOCK_SNAPSHOT, Move, NAMED, NOW, SNAPSHOTS};
use crate::error::{Result, StoreErrorKind};
use crate::log;
use crate::outbox::{EventId, OutboxFailure, OutboxStatus, Selection};

/// How many events `parked` lists.
const MAX_PARKED: usize = 1000;

/// The next event that an outbox will look at. `send` may be past the entry's last.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cursor {
    pub(crate) position: i64,
    pub(crate) send: i64,
}

pub(crate) struct Outbox {
    pub(crate) name: String,
    pub(crate) cursor: Cursor,
    /// One that 0.1 made has none until its first worker comes.
    pub(crate) selection: Option<Selection>,
    failed_event: Option<String>,
    error: Option<String>,
}

impl Outbox {
    /// Whether this send of the log may yet be handed over.
    pub(super) fn waits_for(&self, at: Cursor, send: &StoredSend<'_>) -> bool {
        at >= self.cursor && self.selection.as_ref().unwrap_or(&Selection::All).has(send)
    }

    pub(super) fn insert(&self, version: i64) -> Statement {
        sql!(
            "INSERT INTO mediator_outboxes
                (name, outbox, origin, position, send, selection, version, failed_event, error)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
            &*self.name,
            log::stamps().i64(..),
            self.cursor.position,
            self.cursor.send,
            self.selection.as_ref().map(Selection::to_json),
            version,
            self.failed_event.clone(),
            self.error.clone(),
        )
    }
}

pub(super) async fn read_all(session: &dyn Session) -> Result<Vec<Outbox>> {
    let query = sql!(
        "SELECT outbox, position, send, selection, failed_event, error
         FROM mediator_outboxes WHERE name = $1"
    );
    let read = |mut record: Record| {
        Ok(Outbox {
            name: record.text()?,
            cursor: Cursor { position: record.int()?, send: record.int()? },
            selection: record.text_or_null()?.as_deref().map(Selection::from_json).transpose()?,
            failed_event: record.text_or_null()?,
            error: record.text_or_null()?,
        })
    };
    session.query(query).await?.into_iter().map(read).collect()
}

/// A worker's wish for its outbox to exist, and to have its selection.
#[derive(Clone)]
pub(crate) struct Registration {
    pub(crate) outbox: String,
    /// Where a new outbox starts.
    pub(crate) position: i64,
    pub(crate) version: i64,
    pub(crate) selection: Selection,
}

impl Registration {
    /// Returns the outbox's origin. One that is retired and made again has another.
    pub(crate) async fn run(&self, session: &dyn Session) -> Result<i64> {
        let (outbox, selection) = (&*self.outbox, self.selection.to_json());
        let is_current =
            format!("(SELECT (version, moved) = ($3, 0) FROM {CONTEXTS} WHERE {NAMED})");
        loop {
            let insert = sql!(
                "INSERT INTO mediator_outboxes (name, outbox, version, selection, origin, position)
                 SELECT $1, $2, $3, $4, $5, [greatest|max]($6, trimmed + 1) FROM {SNAPSHOTS}
                 WHERE {NAMED} AND {is_current} ON CONFLICT DO NOTHING",
                outbox,
                self.version,
                &*selection,
                log::stamps().i64(..),
                self.position,
            );
            let find = sql!(
                "SELECT origin, selection FROM mediator_outboxes WHERE name = $1 AND outbox = $2",
                outbox
            );
            let [_, _, found, state] =
                session.run([sql!("{LOCK_SNAPSHOT}"), insert, find, read_state()]).await?;
            check_state(state, self.version)?;
            // It was retired in that very moment.
            let Some(mut found) = found.into_iter().next() else { continue };
            let (origin, stored) = (found.int()?, found.text_or_null()?);
            if stored.as_ref() == Some(&selection) {
                return Ok(origin);
            }
            if let Some(stored) = stored.as_deref().map(Selection::from_json).transpose()? {
                self.selection.check_covers(&stored)?;
            }
            let widen = sql!(
                "UPDATE mediator_outboxes SET selection = $4 WHERE name = $1 AND outbox = $2
                    AND version = $3 AND coalesce(selection, '') = $5",
                outbox,
                self.version,
                &*selection,
                stored.unwrap_or_default(),
            );
            session.query(widen).await?;
        }
    }
}

pub(crate) fn read_state() -> Statement {
    sql!("SELECT version, moved FROM {CONTEXTS} WHERE {NAMED}")
}

/// Fails if the rows of [`read_state`] show that the context was migrated or moved.
pub(crate) fn check_state(rows: Vec<Record>, version: i64) -> Result<()> {
    let mut state = Record::of_context(rows)?;
    check_version(state.int()?, version)?;
    Move::from(state.int()?).check()
}

pub(crate) fn check_version(stored: i64, own: i64) -> Result<()> {
    let kind = if stored > own { StoreErrorKind::Newer } else { StoreErrorKind::Rewound };
    match stored == own {
        true => Ok(()),
        false => Err(kind.saying(format!(
            "another release of the app has brought it to version {stored}, and this one has version {own}"
        ))),
    }
}

pub(crate) async fn list(session: &dyn Session) -> Result<Vec<OutboxStatus>> {
    let queued = "mediator_queue AS queued WHERE name = $1 AND queued.outbox = outboxes.outbox";
    let count = |filter: &str| format!("(SELECT count(*) FROM {queued} AND {filter})");
    let (due, delayed, parked) = (
        count(&format!("parked = 0 AND due_ms <= {NOW}")),
        count(&format!("parked = 0 AND due_ms > {NOW}")),
        count("parked = 1"),
    );
    let failing = |column: &str| {
        format!(
            "(SELECT {column} FROM {queued} AND parked = 0 AND queued.error IS NOT NULL
              ORDER BY queued.position, queued.send LIMIT 1)"
        )
    };
    let failing = ["id", "queued.error", "attempts"].map(failing).join(", ");
    let query = sql!(
        "SELECT outbox, {END} + 1 - position + {due}, {delayed}, {parked},
            CASE WHEN lease_ms > {NOW} THEN {NOW} - busy_ms END, failed_event, error, {failing}
         FROM mediator_outboxes AS outboxes WHERE name = $1"
    );
    let read = |mut record: Record| {
        let name = record.text()?;
        let mut count = || record.int().map(|count| count.max(0) as u64);
        let (behind, delayed, parked) = (count()?, count()?, count()?);
        let running_for = record.int_or_null()?.map(|ms| Duration::from_millis(ms.max(0) as u64));
        let at_cursor = failure(record.text_or_null()?, record.text_or_null()?, Some(0))?;
        let queued = read_failure(&mut record)?;
        let failure = at_cursor.or(queued);
        Ok(OutboxStatus { name, behind, delayed, parked, running_for, failure })
    };
    let mut all = session.query(query).await?.into_iter().map(read).collect::<Result<Vec<_>>>()?;
    all.sort_by(|one, other| one.name.cmp(&other.name));
    Ok(all)
}

pub(crate) async fn parked(session: &dyn Session, outbox: &str) -> Result<Vec<OutboxFailure>> {
    let query = sql!(
        "SELECT id, error, attempts FROM mediator_queue WHERE name = $1 AND outbox = $2 AND parked = 1
         ORDER BY position, send LIMIT {MAX_PARKED}",
        outbox
    );
    session.query(query).await?.iter_mut().filter_map(|it| read_failure(it).transpose()).collect()
}

fn read_failure(record: &mut Record) -> Result<Option<OutboxFailure>> {
    failure(record.text_or_null()?, record.text_or_null()?, record.int_or_null()?)
}

fn failure(
    id: Option<String>,
    error: Option<String>,
    attempts: Option<i64>,
) -> Result<Option<OutboxFailure>> {
    let (Some(id), Some(error), Some(attempts)) = (id, error, attempts) else { return Ok(None) };
    let (id, attempts) =
        (id.parse().map_err(|_| altered())?, attempts.try_into().unwrap_or(u32::MAX));
    Ok(Some(OutboxFailure { id, error, attempts }))
}

/// Drops an event that has failed, whether it is in the queue or still in the log.
pub(crate) async fn skip(session: &dyn Session, outbox: &str, id: EventId) -> Result<bool> {
    let pass = sql!(
        "UPDATE mediator_outboxes SET send = send + 1, failed_event = NULL, error = NULL
         WHERE name = $1 AND outbox = $2 AND failed_event = $3 RETURNING 1",
        outbox,
        id.to_string()
    );
    Ok(!session.query(pass).await?.is_empty()
        || mend(session, outbox, id, "DELETE FROM mediator_queue").await?)
}

/// Gives an event that has failed all its attempts again.
pub(crate) async fn retry(session: &dyn Session, outbox: &str, id: EventId) -> Result<bool> {
    let change =
        "UPDATE mediator_queue SET parked = 0, attempts = 0, error = NULL, next_ms = due_ms";
    mend(session, outbox, id, change).await
}

async fn mend(session: &dyn Session, outbox: &str, id: EventId, change: &str) -> Result<bool> {
    let failed = "name = $1 AND outbox = $2 AND id = $3 AND error IS NOT NULL";
    let find = sql!("SELECT key FROM mediator_queue WHERE {failed}", outbox, id.to_string());
    let Some(mut found) = session.query(find).await?.pop() else { return Ok(false) };
    let change = sql!("{change} WHERE {failed} RETURNING 1", outbox, id.to_string());
    let [delete, insert] = Queue::of(outbox).refresh([&*found.text()?]);
    let [_, changed, ..] = session.run([lock(outbox), change, delete, insert]).await?;
    Ok(!changed.is_empty())
}

fn lock(outbox: &str) -> Statement {
    sql!("[SELECT 1 FROM mediator_outboxes WHERE name = $1 AND outbox = $2 FOR UPDATE|]", outbox)
}

pub(crate) async fn retire(session: &dyn Session, outbox: &str) -> Result<bool> {
    let [own, heads, queue] = [
        sql!("DELETE FROM mediator_outboxes WHERE name = $1 AND outbox = $2 RETURNING 1", outbox),
        sql!("DELETE FROM mediator_queue_heads WHERE name = $1 AND outbox = $2", outbox),
        sql!("DELETE FROM mediator_queue WHERE name = $1 AND outbox = $2", outbox),
    ];
    let [deleted, ..] = session.run([own, heads, queue]).await?;
    Ok(!deleted.is_empty())
}
