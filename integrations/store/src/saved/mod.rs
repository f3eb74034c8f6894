//! From a context to a snapshot, and from a snapshot and the log's tail back to a context.

mod hidden;
mod label;
pub(crate) mod strict;

use mediator::BoxError;
use mediator::hooks::{read_snapshot, write_snapshot};

use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::Row;
use crate::migration::Migrations;
use crate::storable::{PartialOf, Storable};
use label::Label;

/// The context after the entry at `position`.
pub(crate) struct Snapshot {
    pub(crate) position: i64,
    /// The number of the last migration.
    pub(crate) version: i64,
    /// A [`Label`], as JSON.
    pub(crate) label: String,
    pub(crate) context: String,
}

pub(crate) struct Restored<C> {
    pub(crate) context: C,
    pub(crate) position: i64,
    /// Whether a new snapshot would differ from the stored one.
    pub(crate) is_ahead: bool,
}

impl Snapshot {
    pub(crate) fn take<M: Storable>(
        context: &M::Context,
        position: i64,
        version: i64,
    ) -> Result<Self> {
        // All that comes after the first context has been checked as a send, or has been read.
        let is_whole = |json: String| match position {
            0 => strict::check_written::<M::Context>(&json, read_snapshot(&json)?).map(|()| json),
            _ => Ok(json),
        };
        let context = write_snapshot(context).and_then(is_whole).map_err(|error| {
            StoreErrorKind::Unwritable.caused_by("cannot take a snapshot", error)
        })?;
        Ok(Self { position, version, label: Label::of::<M>().to_json(), context })
    }

    /// Runs the migrations that are due, in memory.
    pub(crate) fn restore<M: Storable>(
        &self,
        tail: &[Row],
        migrations: &Migrations,
    ) -> Result<Restored<M::Context>> {
        (tail.iter().zip(self.position + 1..)).try_for_each(|(row, at)| row.check_position(at))?;
        let (stored, current) = (Label::from_json(&self.label)?, Label::of::<M>());
        current.check_app(&stored)?;
        migrations.check(self.version)?;
        let (context, is_current) = if self.version < migrations.version() {
            let json = migrations.run(self, &stored.shape, tail)?;
            let what = format!("after migration {}, the context", migrations.version());
            read_context::<M>(&json, &current, &what)?
        } else {
            current.check_shape(&stored)?;
            let (context, is_current) =
                read_context::<M>(&self.context, &current, "the stored context")?;
            (apply::<M>(context, tail, &current)?, is_current)
        };
        let position = tail.last().map_or(self.position, |row| row.position);
        Ok(Restored {
            context,
            position,
            is_ahead: !tail.is_empty() || stored != current || !is_current,
        })
    }
}

/// Also says whether this program would write the same JSON. If not, a later migration would be
/// given old names beside new ones.
fn read_context<M: Storable>(json: &str, label: &Label, what: &str) -> Result<(M::Context, bool)> {
    strict::read_context(json, &label.shape).map_err(|error| {
        StoreErrorKind::Unreadable.caused_by(format!("{what} does not fit"), error)
    })
}

fn apply<M: Storable>(mut context: M::Context, tail: &[Row], label: &Label) -> Result<M::Context> {
    let mut journal = String::new();
    for row in tail {
        strict::read_changes::<PartialOf<M>>(&row.line, &label.shape)
            .map_err(|error| unreadable_entry(row.position, error))?;
        journal.extend([&row.line, "\n"]);
    }
    mediator::restore(&mut context, journal.as_bytes()).map_err(|error| {
        unreadable_entry(tail[0].position + error.restored() as i64, error.into())
    })?;
    Ok(context)
}

pub(crate) fn unreadable_entry(position: i64, error: BoxError) -> StoreError {
    StoreErrorKind::Unreadable.caused_by(format!("entry {position} does not fit"), error)
}
