//! Moving a context from one database to another.

use super::entries::{self, Mark};
use super::queue::Queue;
use super::sql::{Record, Session, damaged, sql};
use super::{CONTEXTS, END, LOCK_SNAPSHOT, LOG, Move, NAMED, SNAPSHOTS, keys, outboxes, snapshots};
use crate::error::{Result, StoreErrorKind};

/// Unless it is [`Move::None`], nothing of the context changes from now on: no send, snapshot or
/// outbox. Returns what it was, and leaves a context that has been moved as it is.
pub(crate) async fn set_moved(session: &dyn Session, moved: Move) -> Result<Move> {
    let moved = moved as i64;
    let [before, ..] = session
        .run([
            sql!("SELECT moved FROM {CONTEXTS} WHERE {NAMED} [FOR UPDATE|]"),
            sql!("{LOCK_SNAPSHOT}"),
            sql!("UPDATE {CONTEXTS} SET moved = $2 WHERE {NAMED} AND moved < 2", moved),
            // A worker can claim and save only what has its version.
            sql!(
                "UPDATE mediator_outboxes SET version = (
                    SELECT CASE WHEN moved = 0 THEN version END FROM {CONTEXTS} WHERE {NAMED}
                 ) WHERE name = $1"
            ),
        ])
        .await?;
    Ok(Record::of_context(before)?.int()?.into())
}

/// Copies a context that cannot change into the transaction `target`, a page at a time.
pub(crate) async fn copy(source: &dyn Session, target: &dyn Session) -> Result<()> {
    let saved = snapshots::load(source, 0).await?;
    let state = sql!(
        "SELECT kept_entries, trimmed, trimmed_stamp, {END},
            (SELECT stamp FROM {LOG} WHERE {NAMED} AND position = {END})
         FROM {SNAPSHOTS} WHERE {NAMED}"
    );
    let mut state = Record::of_context(source.query(state).await?)?;
    let (kept_entries, trimmed, trimmed_stamp) = (state.int()?, state.int()?, state.int_or_null()?);
    let end = Mark {
        position: state.int()?,
        stamp: state.int_or_null()?.unwrap_or(saved.snapshot_stamp),
    };
    if !snapshots::create(target, &saved.snapshot, saved.snapshot_stamp, end).await? {
        return Err(exists());
    }
    let (version, covered) = (saved.snapshot.version, saved.snapshot.position);
    drop(saved);
    // A file's 0 is its default, and the other database has its own.
    let retention = sql!(
        "UPDATE {SNAPSHOTS} SET kept_entries = coalesce(nullif($2, 0), kept_entries), trimmed = $3,
            trimmed_stamp = CAST($4 AS bigint) WHERE {NAMED}",
        kept_entries,
        trimmed,
        trimmed_stamp
    );
    target.query(retention).await?;
    copy_log(source, target, covered, end.position).await?;
    copy_outboxes(source, target, version).await?;
    copy_keys(source, target).await
}

pub(crate) fn exists() -> crate::error::StoreError {
    StoreErrorKind::Setup.saying("the database has a context of that name already")
}

async fn copy_log(
    source: &dyn Session,
    target: &dyn Session,
    covered: i64,
    end: i64,
) -> Result<()> {
    let (mut from, mut tail) = (0, 0);
    loop {
        let page = entries::read_page(source, from).await?.entries;
        let Some(last) = page.last() else { break };
        from = last.row.position + 1;
        tail += page.iter().filter(|entry| entry.row.position > covered).count() as i64;
        target.query(entries::insert(&page)).await?;
    }
    if covered + tail != end {
        return Err(damaged("the log lacks an entry"));
    }
    for era in entries::read_eras(source).await? {
        target.query(entries::insert_era(&era)).await?;
    }
    Ok(())
}

async fn copy_outboxes(source: &dyn Session, target: &dyn Session, version: i64) -> Result<()> {
    for outbox in outboxes::read_all(source).await? {
        target.query(outbox.insert(version)).await?;
        let (queue, mut last) = (Queue::of(&outbox.name), None);
        loop {
            let jobs = queue.read_page(source, last).await?;
            let Some(job) = jobs.last() else { break };
            last = Some(job.id);
            let [forget, find] = queue.refresh(jobs.iter().map(|job| &*job.key));
            target.run([queue.insert(&jobs), forget, find]).await?;
        }
    }
    Ok(())
}

async fn copy_keys(source: &dyn Session, target: &dyn Session) -> Result<()> {
    let mut last = String::new();
    loop {
        let page = keys::read_page(source, &last).await?;
        let Some((key, _)) = page.last() else { return Ok(()) };
        last.clone_from(key);
        target.query(keys::insert(&page)).await?;
    }
}
