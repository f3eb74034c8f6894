//! The recorder that puts each commit in the file.

use std::path::Path;
use std::sync::Arc;

use mediator::BoxError;
use mediator::hooks::{Entry, Recorder, replace_stored};
use rusqlite::Connection;
use rusqlite::config::DbConfig;
use tokio::sync::watch;

use super::failure::Sql;
use super::file::{self, File};
use super::tables;
use crate::error::Result;
use crate::log::{self, Growth};
use crate::options::Options;
use crate::saved::{self, Label, Snapshot};
use crate::storable::{PartialOf, Storable};

const LEAST_GROWTH: usize = 32 * 1024;

pub(super) struct Writer {
    file: Arc<File>,
    news: watch::Sender<i64>,
    entry: Entry,

    position: i64,
    version: i64,
    stamps: fastrand::Rng,
    growth: Growth,
    label: Label,
}

impl Writer {
    /// Replaces `context` with the stored one, if there is any.
    pub(super) fn open<M: Storable>(
        path: &Path,
        context: &mut M::Context,
        options: &Options,
    ) -> Result<Self> {
        let file = Arc::new(File::open(path, options.syncs)?);
        let start = file.with(|connection| start::<M>(connection, context, options))?;
        let mut writer = Self {
            file,
            news: watch::Sender::new(start.position),
            entry: Entry::new(),

            position: start.position,
            version: options.migrations.version(),
            stamps: log::stamps(),
            growth: Growth::new(start.snapshot_bytes, LEAST_GROWTH, options.snapshot_bytes),
            label: start.label,
        };
        // Or a program of short runs would never take one.
        if start.is_ahead {
            writer.take_snapshot::<M>(context);
        }
        Ok(writer)
    }

    pub(super) fn file(&self) -> Arc<File> {
        Arc::clone(&self.file)
    }

    pub(super) fn news(&self) -> watch::Receiver<i64> {
        self.news.subscribe()
    }

    /// A failure fails no send, as the log has everything.
    fn take_snapshot<M: Storable>(&mut self, context: &M::Context) {
        let outcome = Snapshot::take::<M>(context, self.position, self.version, &self.label)
            .and_then(|snapshot| {
                self.growth.note_snapshot(snapshot.context.len());
                self.file.with(|connection| tables::compact(connection, &snapshot))
            });
        *self.file.snapshot_error.lock() = outcome.err();
    }
}

struct Start {
    position: i64,
    snapshot_bytes: usize,
    is_ahead: bool,
    label: Label,
}

fn start<M: Storable>(
    connection: &mut Connection,
    context: &mut M::Context,
    options: &Options,
) -> Sql<Start> {
    let (migrations, version) = (&options.migrations, options.migrations.version());
    let start = if file::is_new(connection)? {
        let label = Label::of::<M>();
        let snapshot = Snapshot::take::<M>(context, 0, version, &label)?;
        tables::create(connection, &snapshot)?;
        Start { position: 0, snapshot_bytes: snapshot.context.len(), is_ahead: false, label }
    } else {
        let (stored, tail) = tables::load(connection)?;
        let restored = stored.restore::<M>(&tail, migrations)?;
        let is_migrated = stored.version < version;
        if is_migrated {
            let snapshot = Snapshot::take::<M>(
                &restored.context,
                restored.position,
                version,
                &restored.label,
            )?;
            tables::migrate(connection, &snapshot, migrations, stored.version)?;
        }
        replace_stored(context, restored.context);
        let is_ahead = restored.is_ahead && !is_migrated;
        Start {
            position: restored.position,
            snapshot_bytes: stored.context.len(),
            is_ahead,
            label: restored.label,
        }
    };
    // The file is accepted. A copy made with `VACUUM INTO` has lost its journal mode.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
    connection.execute_batch("PRAGMA journal_mode = WAL")?;
    options.kept_entries.map_or(Ok(()), |count| tables::keep_entries(connection, count))?;
    Ok(start)
}

impl<M: Storable> Recorder<M> for Writer {
    fn record(&mut self, event: &M::Event, changes: &PartialOf<M>) -> Result<(), BoxError> {
        saved::push(&mut self.entry, event, changes)
    }

    fn commit(&mut self) -> Result<(), BoxError> {
        if self.entry.is_empty() {
            return Ok(());
        }
        let (line, position, stamp) = (self.entry.as_str(), self.position + 1, self.stamps.i64(..));
        let outcome =
            self.file.commit(|connection| tables::append(connection, position, stamp, line));
        if outcome.is_ok() {
            self.position = position;
            self.growth.add(line.len());
        }
        self.entry.clear();
        Ok(outcome?)
    }

    fn abort(&mut self) {
        self.entry.clear();
    }

    fn written(&mut self, context: &M::Context) {
        self.news.send_replace(self.position);
        if self.growth.take_due() {
            self.take_snapshot::<M>(context);
        }
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.file.close();
    }
}
