//! Whether the files that a store has open are still the ones under their names.
//!
//! On Unix, writes to a deleted or replaced file succeed, and are gone at the next start.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::file::beside;
use super::lock::Lock;
use crate::error::{Result, StoreError, StoreErrorKind};

pub(super) struct Custody {
    /// The write-ahead log is the last.
    files: [Held; 4],
    /// It is for good, as another writer may have come and gone.
    loss: Option<StoreError>,
}

struct Held {
    path: PathBuf,
    /// SQLite creates two of the files when it first needs them.
    identity: Option<Identity>,
}

type Identity = (u64, u64);

impl Custody {
    pub(super) fn new(path: &Path, lock: &Lock) -> Result<Self> {
        let mut files = ["-lock", "", "-shm", "-wal"]
            .map(|end| Held { path: beside(path, end), identity: None });
        files[0].identity = Some(identity(&lock.file().metadata().map_err(unknown)?));
        let mut custody = Self { files, loss: None };
        custody.check().map(|()| custody)
    }

    pub(super) fn check(&mut self) -> Result<()> {
        for held in &mut self.files {
            if self.loss.is_some() {
                break;
            }
            let found = held.find()?;
            if held.identity.is_some() && held.identity != found {
                self.loss = Some(StoreErrorKind::Setup.saying(format!(
                    "{} was deleted, moved or replaced while the store was open; open the store again",
                    held.path.display()
                )));
            } else {
                held.identity = found;
            }
        }
        self.loss.clone().map_or(Ok(()), Err)
    }

    /// Takes note of the files that SQLite has created since the last look.
    pub(super) fn note_new_files(&mut self) {
        for held in self.files.iter_mut().filter(|held| held.identity.is_none()) {
            held.identity = held.find().ok().flatten();
        }
    }

    pub(super) fn give_up(&mut self, cause: &StoreError) {
        let lost = || StoreErrorKind::Setup.caused_by("open the store again", cause.clone());
        self.loss.get_or_insert_with(lost);
    }

    pub(super) fn is_lost(&self) -> bool {
        self.loss.is_some()
    }

    /// Whether our write-ahead log is gone, and no other has been begun for the same database.
    pub(super) fn has_only_copy_of_wal(&self) -> bool {
        let [_, database, _, wal] = &self.files;
        database.find().is_ok_and(|found| found == database.identity)
            && wal.find().is_ok_and(|found| found.is_none())
    }
}

impl Held {
    fn find(&self) -> Result<Option<Identity>> {
        match fs::metadata(&self.path) {
            Ok(found) => Ok(Some(identity(&found))),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(unknown(error)),
        }
    }
}

#[cfg(unix)]
fn identity(file: &Metadata) -> Identity {
    use std::os::unix::fs::MetadataExt;
    (file.dev(), file.ino())
}

/// Windows does not let anyone replace a file that SQLite has open.
#[cfg(not(unix))]
fn identity(_: &Metadata) -> Identity {
    (0, 0)
}

fn unknown(error: io::Error) -> StoreError {
    StoreErrorKind::Unavailable.caused_by("cannot check the store's files", error)
}
