//! Finding, creating or migrating the stored context.

use super::Replicable;
use super::connection::Connection;
use super::shared::Shared;
use super::tables::{self, Lock, Mark};
use crate::error::{Result, StoreErrorKind};
use crate::log;
use crate::saved::{Label, Snapshot};

pub(super) struct Joined {
    pub(super) connection: Connection,
    pub(super) origin: i64,
    pub(super) mark: Mark,
    pub(super) snapshot_bytes: usize,
    pub(super) label: Label,
}

/// Replaces `context` with the stored one.
pub(super) async fn join<M: Replicable>(
    shared: &Shared,
    context: &mut M::Context,
) -> Result<Joined> {
    let (migrations, version) = (&shared.options.migrations, shared.version());
    let connection = shared.database.connect().await?;
    if !tables::prepare(shared, &connection).await? {
        let snapshot = Snapshot::take::<M>(context, 0, version, &Label::of::<M>())?;
        tables::create(shared, &connection, log::stamps().i64(..), &snapshot).await?;
    }
    let mut saved = tables::load(shared, &connection, Lock::Skip, i64::MAX).await?;
    let is_locked = saved.head.version < version;
    if is_locked {
        saved = tables::load(shared, &connection, Lock::Take, i64::MAX).await?;
    }
    let restored = saved.snapshot.restore::<M>(&saved.tail, migrations)?;
    if restored.position != saved.head.position {
        return Err(StoreErrorKind::Damaged
            .saying(format!("the log lacks entry {}", restored.position + 1)));
    }
    mediator::hooks::replace_stored(context, restored.context);
    let stamp = saved.tail.last().map_or(saved.snapshot_stamp, |row| row.stamp);
    let mark = Mark { position: restored.position, stamp };

    let is_migrated = saved.head.version < version;
    if is_migrated {
        let snapshot = Snapshot::take::<M>(context, mark.position, version, &restored.label)?;
        tables::migrate(shared, &connection, &snapshot, stamp, saved.head.version).await?;
    } else if is_locked {
        // Another replica was first.
        connection.execute(&shared.database.brief, "ROLLBACK").await?;
    }
    if let Some(count) = shared.options.kept_entries {
        tables::keep_entries(shared, &connection, count).await?;
    }
    // Each replica counts only its own entries towards a snapshot, and may not live to take one.
    if restored.is_ahead && !is_migrated {
        save_snapshot(
            shared,
            Snapshot::take::<M>(context, mark.position, version, &restored.label),
            stamp,
        )
        .await;
    }
    Ok(Joined {
        connection,
        origin: saved.head.origin,
        mark,
        snapshot_bytes: saved.snapshot.context.len(),
        label: restored.label,
    })
}

/// A failure fails no send, as the log has everything.
pub(super) async fn save_snapshot(shared: &Shared, snapshot: Result<Snapshot>, stamp: i64) {
    let outcome = async { tables::compact(shared, &snapshot?, stamp).await }.await;
    *shared.snapshot_error.lock() = outcome.err();
}
