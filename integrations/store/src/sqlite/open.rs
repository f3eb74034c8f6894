//! Finding, creating, upgrading or migrating the stored context, in one transaction.

use std::path::Path;
use std::sync::Arc;

use pollster::block_on;
use rusqlite::config::DbConfig;

use super::backend::Writing;
use super::file::{self, File};
use super::tables;
use crate::error::{Result, StoreErrorKind};
use crate::opening::{self, Opened};
use crate::options::Options;
use crate::storable::Storable;
use crate::tables::sql::Transaction;
use crate::tables::{copy, snapshots, trim};

/// Replaces `context` with the stored one, if there is any. A file that is refused stays as it was.
pub(super) fn open<M: Storable>(
    path: &Path,
    context: &mut M::Context,
    options: &Options,
) -> Result<(Arc<File>, Opened)> {
    let file = open_file(path, options.syncs)?;
    let session = Box::new(Writing(Arc::clone(&file)));
    let is_new = file.with(|connection| file::is_new(connection))?;
    let is_upgraded = file.with(|connection| match is_new {
        true => tables::create(connection).map(|()| false),
        false => tables::begin(connection),
    })?;
    let opened = block_on(async {
        if is_new {
            opening::create::<M>(&*session, context, options.migrations.version()).await?;
        }
        let saved = snapshots::load(&*session, i64::MAX).await?;
        let opened = opening::open::<M>(&*session, saved, context, &options.migrations).await?;
        if let Some(count) = options.kept_entries {
            trim::keep_entries(&*session, count).await?;
        }
        session.commit().await.map(|()| opened)
    })?;
    file.with(|connection| {
        // The file is accepted. A copy made with `VACUUM INTO` has lost its journal mode.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
        connection.execute_batch("PRAGMA journal_mode = WAL")?;
        if is_upgraded {
            // 0.1 left what it trimmed in the free pages. Without the room for this, `compact` does it.
            _ = connection.execute_batch("VACUUM");
        }
        Ok(())
    })?;
    Ok((file, opened))
}

/// The file is closed, and stays empty, unless the transaction is committed.
pub(crate) fn begin_import(path: &Path) -> Result<Box<dyn Transaction>> {
    let file = open_file(path, true).map_err(|error| match error.kind() {
        StoreErrorKind::InUse => copy::exists(),
        _ => error,
    })?;
    file.with(|connection| match file::is_new(connection)? {
        true => tables::create(connection),
        false => Err(copy::exists().into()),
    })?;
    Ok(Box::new(Writing(file)))
}

fn open_file(path: &Path, syncs: bool) -> Result<Arc<File>> {
    let file = File::open(path, syncs)?;
    file.with(|connection| {
        connection.set_prepared_statement_cache_capacity(64);
        // What is deleted is overwritten, or it would stay in the file's free pages.
        Ok(connection.execute_batch("PRAGMA secure_delete = ON")?)
    })?;
    Ok(Arc::new(file))
}
