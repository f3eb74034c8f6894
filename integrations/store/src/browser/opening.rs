//! From what is stored to the context that a tab starts with.

use mediator::hooks::replace_stored;

use super::form::{self, Everything, Stored};
use super::idb::{Database, Transaction};
use crate::error::{Result, StoreError};
use crate::log::Growth;
use crate::options::Options;
use crate::saved::{Label, Snapshot};
use crate::storable::Storable;

/// The least that the log grows between two snapshots.
const LEAST_GROWTH: usize = 32 * 1024;

pub(super) struct Opened {
    pub(super) end: i64,
    pub(super) label: Label,
    pub(super) growth: Growth,
    /// Why there is no new snapshot, if the store can do without one.
    pub(super) warning: Option<StoreError>,
}

pub(super) fn growth(snapshot: &Snapshot, options: &Options) -> Growth {
    Growth::new(snapshot.context.len(), LEAST_GROWTH, options.snapshot_bytes)
}

/// Replaces `context` with the stored one. It all happens in one transaction, so that of several
/// tabs only one creates or migrates, however busy the others are.
pub(super) async fn open<M: Storable>(
    database: &Database,
    context: &mut M::Context,
    options: &Options,
) -> Result<Opened> {
    let transaction: Transaction = database.write()?;
    let everything = Everything::request(&transaction)?;
    everything.arrive().await?;
    let version: i64 = options.migrations.version();

    if everything.is_empty()? {
        let label = Label::of::<M>();
        let first = Snapshot::take::<M>(context, 0, version, &label)?;
        form::put_snapshot(&transaction, 0, &first)?;
        transaction.commit().await?;
        return Ok(Opened { end: 0, label, growth: growth(&first, options), warning: None });
    }

    let Stored { snapshot: old, tail } = everything.get()?;
    let restored = old.restore::<M>(&tail, &options.migrations)?;
    replace_stored(context, restored.context);
    let (end, label) = (restored.position, restored.label);
    let mut opened = Opened { end, label, growth: growth(&old, options), warning: None };
    if !restored.is_ahead && old.version == version {
        return Ok(opened);
    }

    match Snapshot::take::<M>(context, end, version, &opened.label) {
        // This is another release. Each running tab must check that it can still take part.
        Ok(new) if (version, &new.label) != (old.version, &old.label) => {
            (opened.end, opened.growth) = (end + 1, growth(&new, options));
            form::replace(&transaction, opened.end, &new)?;
            transaction.commit().await?;
        }
        Ok(new) => {
            opened.growth = growth(&new, options);
            form::put_snapshot(&transaction, end, &new)?;
            opened.warning = transaction.commit().await.err().map(unsaved_snapshot);
        }
        Err(error) if old.version == version => opened.warning = Some(error),
        Err(error) => return Err(error),
    }
    Ok(opened)
}

pub(super) fn unsaved_snapshot(error: StoreError) -> StoreError {
    error.about("cannot store a snapshot, so the log stays")
}
