//! The lock that makes a store's writer its only one.
//!
//! It is on a file of its own, so that `sqlite3` can read the store meanwhile.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;

use fs4::{FileExt, TryLockError};

use super::range::{self, Access, WHOLE};
use crate::error::{Result, StoreErrorKind};

/// It belongs to this descriptor, so closing another does not drop it. It ends with the process.
pub(super) struct Lock(File);

impl Lock {
    pub(super) fn take(path: &Path) -> Result<Self> {
        let outcome = (OpenOptions::new().write(true).create(true).truncate(false).open(path))
            .map_err(TryLockError::Error)
            .and_then(|file| {
                FileExt::try_lock(&file)?;
                // Version 0.1 takes SQLite's lock on this file. Only on Linux does ours not meet that.
                let is_free = range::set(&file, WHOLE, Access::Exclusive);
                if is_free { Ok(Self(file)) } else { Err(TryLockError::WouldBlock) }
            });
        outcome.map_err(|error| match error {
            TryLockError::WouldBlock => {
                StoreErrorKind::InUse.saying("it is already open, in this process or another")
            }
            TryLockError::Error(error) => {
                let is_denied = error.kind() == io::ErrorKind::PermissionDenied;
                let kind =
                    if is_denied { StoreErrorKind::Setup } else { StoreErrorKind::Unavailable };
                kind.caused_by(format_args!("cannot lock {}", path.display()), error)
            }
        })
    }

    pub(super) fn file(&self) -> &File {
        &self.0
    }
}

impl Drop for Lock {
    /// A child process has a copy of the descriptor while it starts, so closing is not enough.
    fn drop(&mut self) {
        range::set(&self.0, WHOLE, Access::Released);
        _ = FileExt::unlock(&self.0);
    }
}
