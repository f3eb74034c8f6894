//! From what is stored to the context that a mediator starts with.

use std::sync::Arc;

use mediator::hooks::replace_stored;

use crate::error::{Result, StoreError};
use crate::instance::Instance;
use crate::log;
use crate::migration::Migrations;
use crate::saved::{Label, Snapshot};
use crate::storable::{Mode, Storable};
use crate::tables::entries::Mark;
use crate::tables::snapshots::{self, Saved};
use crate::tables::sql::Session;
use crate::tables::{Move, migrate};

pub(crate) struct Opened {
    pub(crate) end: Mark,
    pub(crate) label: Label,
    pub(crate) snapshot_bytes: usize,
    /// One that is newer than the stored one. A program of short runs would take no other.
    snapshot: Option<Result<Snapshot>>,
    warnings: Vec<StoreError>,
}

/// Stores the first snapshot in the transaction `session`, unless another process was first.
pub(crate) async fn create<M: Storable>(
    session: &dyn Session,
    context: &M::Context,
    version: i64,
) -> Result<()> {
    let snapshot = Snapshot::take::<M>(context, 0, version, &Label::of::<M>())?;
    let end = Mark { position: 0, stamp: log::stamps().i64(..) };
    snapshots::create(session, &snapshot, end.stamp, end).await.map(drop)
}

/// Replaces `context` with the stored one. If a migration is due, `session` must be the
/// transaction that locked the context and read `saved`.
pub(crate) async fn open<M: Storable>(
    session: &dyn Session,
    saved: Saved,
    context: &mut M::Context,
    migrations: &Migrations,
) -> Result<Opened> {
    let restored = saved.snapshot.restore::<M>(&saved.tail, migrations)?;
    replace_stored(context, restored.context);
    let (end, label, version) = (saved.end(), restored.label, migrations.version());
    let take = || Snapshot::take::<M>(context, end.position, version, &label);
    let (mut snapshot_bytes, mut snapshot) = (saved.snapshot.context.len(), None);
    let mut warnings = restored.differences;
    warnings.extend(saved.moved.check().err());
    if saved.snapshot.version < version {
        let migrated = take()?;
        snapshot_bytes = migrated.context.len();
        Box::pin(migrate::migrate::<M>(session, &saved, &migrated, migrations, &label)).await?;
    } else if restored.is_ahead && saved.moved == Move::None {
        drop(saved);
        snapshot = Some(take());
    }
    Ok(Opened { end, label, snapshot_bytes, snapshot, warnings })
}

impl Opened {
    /// The steps that may have something to report, and so need the mediator.
    pub(crate) async fn finish<M: Storable>(self, instance: &Instance, mediator: &M) {
        instance.set_reporter(Some(M::Threading::reporter(mediator)));
        instance.advance(self.end.position);
        if let Some(snapshot) = self.snapshot {
            let turn = Arc::clone(&instance.snapshots.turn).lock_owned().await;
            instance.save_snapshot(snapshot, self.end.stamp, turn).await;
        }
        self.warnings.into_iter().for_each(|warning| instance.report(warning));
    }
}
