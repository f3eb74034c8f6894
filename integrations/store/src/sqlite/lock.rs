//! The lock that makes a store's writer its only one.
//!
//! It is on a file of its own, so that `sqlite3` can read the store meanwhile.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;

use fs4::{FileExt, TryLockError};

use crate::error::{Result, StoreErrorKind};

/// It belongs to this descriptor, so closing another does not drop it. It ends with the process.
pub(super) struct Lock(File);

impl Lock {
    pub(super) fn take(path: &Path) -> Result<Self> {
        let outcome = (OpenOptions::new().write(true).create(true).truncate(false).open(path))
            .map_err(TryLockError::Error)
            .and_then(|file| {
                FileExt::try_lock(&file)?;
                shut_out_first_release(&file)?;
                Ok(Self(file))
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
        _ = self.0.set_len(0);
        _ = FileExt::unlock(&self.0);
    }
}

/// Version 0.1 opens the file as a database and takes SQLite's lock on it. Only on Linux do that
/// kind of lock and ours not see each other.
#[cfg(any(target_os = "linux", target_os = "android"))]
fn shut_out_first_release(file: &File) -> Result<(), TryLockError> {
    use rustix::fs::{FlockOperation, fcntl_lock};
    use rustix::io::Errno;

    fcntl_lock(file, FlockOperation::NonBlockingLockExclusive).map_err(|error| match error {
        Errno::AGAIN | Errno::ACCESS => TryLockError::WouldBlock,
        error => TryLockError::Error(error.into()),
    })?;
    // Closing any descriptor of the file drops that lock. SQLite also refuses a page of zeros.
    file.set_len(512).map_err(TryLockError::Error)
}

#[cfg(not(any(target_os = "linux", target_os = "android")))]
fn shut_out_first_release(_: &File) -> Result<(), TryLockError> {
    Ok(())
}
