//! Copying a store while it is in use.

use std::io::{self, ErrorKind};
use std::path::Path;

use super::Store;
use super::failure::Sql;
use super::file::File;
use crate::error::{Result, StoreError, StoreErrorKind};

impl<M> Store<M> {
    /// Writes a copy of the store to a new file, with its outboxes and every send that was
    /// delivered before the call. It blocks until the copy is on the disk. Sends go on meanwhile.
    ///
    /// # Errors
    /// There is a file at `path` already, or the copy could not be written. No part of it is left.
    pub fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        self.instance.backend.backup(path.as_ref())
    }
}

impl File {
    pub(super) fn backup(&self, path: &Path) -> Result<()> {
        let about =
            |error: StoreError| error.about(format_args!("cannot back up to {}", path.display()));
        self.copy_to(path).map_err(|failure| about(failure.into()))
    }

    fn copy_to(&self, path: &Path) -> Sql<()> {
        let path = std::path::absolute(path).map_err(explain)?;
        let folder = path.parent().unwrap_or(&path);
        if path.symlink_metadata().is_ok() {
            return Err(explain(ErrorKind::AlreadyExists.into()).into());
        }
        // The copy gets its name once it is whole.
        let copy =
            tempfile::Builder::new().suffix(".partial").tempfile_in(folder).map_err(explain)?;
        // This reads one moment. SQLite's backup API starts again at each send, and may never end.
        let name = copy.path().as_os_str().as_encoded_bytes();
        self.reader()?.execute("VACUUM INTO CAST(? AS TEXT)", [name])?;
        self.with(|_| Ok(()))?;
        copy.as_file().sync_all().map_err(explain)?;
        copy.persist_noclobber(&path).map_err(|failed| explain(failed.error))?;
        #[cfg(unix)]
        std::fs::File::open(folder).and_then(|folder| folder.sync_all()).map_err(explain)?;
        Ok(())
    }
}

fn explain(error: io::Error) -> StoreError {
    match error.kind() {
        ErrorKind::AlreadyExists => StoreErrorKind::Setup.saying("it exists already"),
        _ => StoreErrorKind::Unavailable.caused_by("the path cannot be used", error),
    }
}
