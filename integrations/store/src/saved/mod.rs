//! From a context to a snapshot, and from a snapshot and the log's tail back to a context.

mod keys;
mod label;
mod outline;
mod reader;
mod sends;

use std::fmt::Display;

use mediator::BoxError;
use mediator::hooks::{read_sends, restore_changes, write_snapshot};

use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::Row;
use crate::migration::Migrations;
use crate::storable::{PartialOf, Storable};
use label::StoredLabel;
pub(crate) use label::{Label, shapes_inside};
use reader::{Fit, Origin, Reader};
#[cfg(any(feature = "postgres", feature = "browser"))]
pub(crate) use sends::read_decision;
pub(crate) use sends::{push, read_event};

/// Both databases hold a text of a gigabyte, less a margin for the rest of its row.
const MAX_SNAPSHOT_BYTES: usize = 950_000_000;

/// One cause can show in every entry, and the first few say all that there is to say.
const MAX_DIFFERENCES: usize = 10;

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
    /// For reading entries and taking snapshots from now on.
    pub(crate) label: Label,
    /// The values that 0.1 stored and that did not come back the same, for `on_error`.
    pub(crate) differences: Vec<StoreError>,
}

impl Snapshot {
    /// Fails unless the context would read back to the same JSON.
    pub(crate) fn take<M: Storable>(
        context: &M::Context,
        position: i64,
        version: i64,
        label: &Label,
    ) -> Result<Self> {
        let what = "cannot take a snapshot";
        let context = write_snapshot(context)
            .map_err(|error| StoreErrorKind::Unwritable.caused_by(what, error))?;
        if context.len() > MAX_SNAPSHOT_BYTES {
            let bytes = context.len();
            return Err(StoreErrorKind::TooLarge.saying(format!(
                "{what}: it has {bytes} bytes, and the limit is {MAX_SNAPSHOT_BYTES}"
            )));
        }
        Ok(Self { position, version, label: label.to_stored().to_json(), context })
    }

    /// Runs the migrations that are due, in memory.
    pub(crate) fn restore<M: Storable>(
        &self,
        tail: &[Row],
        migrations: &Migrations,
    ) -> Result<Restored<M::Context>> {
        (tail.iter().zip(self.position + 1..)).try_for_each(|(row, at)| row.check_position(at))?;
        let position = tail.last().map_or(self.position, |row| row.position);
        let stored = StoredLabel::from_json(&self.label)?;
        let label = Label::after::<M>(&stored, position)?;
        migrations.check(self.version)?;

        let version = migrations.version();
        let origin =
            Origin { is_checked: stored.is_checked(), is_migrated: self.version < version };
        let (what, read) = if origin.is_migrated {
            let json = migrations.run(self, &stored.program.shape, tail)?;
            (
                format!("after migration {version}, the context"),
                Reader::new(&label).read(&json, origin),
            )
        } else {
            label.adopt(&stored)?;
            ("the stored context".to_owned(), Reader::new(&label).read(&self.context, origin))
        };
        let (context, fit) = read.map_err(|error| {
            StoreErrorKind::Unreadable.caused_by(format!("{what} does not fit"), error)
        })?;
        // A snapshot with old names is replaced, or a later migration would see them beside new ones.
        let is_ahead = !tail.is_empty() || !matches!(fit, Fit::Same) || label.to_stored() != stored;
        let mut restored = Restored { context, position, is_ahead, label, differences: Vec::new() };
        restored.differences.extend(difference(&what, fit));
        if !origin.is_migrated {
            apply::<M>(&mut restored, tail, origin)?;
        }
        Ok(restored)
    }
}

fn apply<M: Storable>(
    restored: &mut Restored<M::Context>,
    tail: &[Row],
    origin: Origin,
) -> Result<()> {
    let Restored { context, label, differences, .. } = restored;
    let mut reader = Reader::new(label);
    let mut apply_row = |row: &Row| -> Result<(), BoxError> {
        let mut sends: Vec<PartialOf<M>> = Vec::new();
        for send in read_sends(&row.line)? {
            let (changes, fit) = send.read_changes(|json| reader.read(json, origin))?;
            if differences.len() < MAX_DIFFERENCES {
                differences.extend(difference(format_args!("entry {}", row.position), fit));
            }
            sends.push(changes);
        }
        Ok(restore_changes(context, sends)?)
    };
    tail.iter()
        .try_for_each(|row| apply_row(row).map_err(|error| unreadable_entry(row.position, error)))
}

fn difference(what: impl Display, fit: Fit) -> Option<StoreError> {
    let Fit::Altered(problem) = fit else { return None };
    let what =
        format!("{what} was stored by typed-mediator-store 0.1, and is opened with a difference");
    Some(StoreErrorKind::Unreadable.caused_by(what, problem))
}

pub(crate) fn unreadable_entry(position: i64, error: BoxError) -> StoreError {
    StoreErrorKind::Unreadable.caused_by(format!("entry {position} does not fit"), error)
}
