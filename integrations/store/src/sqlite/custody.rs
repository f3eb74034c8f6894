//! Keeps other programs from clearing away a store's files, and notices when one is gone anyway.
//!
//! On Unix, writes to a deleted or replaced file succeed, and are gone at the next start.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::file::beside;
use super::lock::Lock;
use super::range::{self, Access, Range};
use crate::error::{Result, StoreError, StoreErrorKind};

/// SQLite's file format has each connection share these bytes of the database, and of the log's
/// index. One that finds itself alone there deletes the log as it ends, or empties the index as it
/// starts, which crashes a process that has the index mapped.
const DATABASE_USERS: Range = (0x4000_0002, 510);
const INDEX_USERS: Range = (128, 1);

/// It must be dropped after the connection, which would lose its own locks.
pub(super) struct Custody {
    lock: Held,
    database: Held,
    index: Held,
    wal: Held,
    /// Descriptors that hold a second share of those bytes, which a copy of the folder cannot drop.
    shares: Vec<(File, Range)>,
    /// It is for good, as another writer may have come and gone.
    loss: Option<StoreError>,
}

struct Held {
    path: PathBuf,
    /// SQLite creates the log and its index when it first needs them.
    identity: Option<Identity>,
}

type Identity = (u64, u64);

impl Custody {
    pub(super) fn new(path: &Path, lock: &Lock) -> Result<Self> {
        let locked = identity(&lock.file().metadata().map_err(unknown)?);
        let held = |ending, identity| Held { path: beside(path, ending), identity };
        let mut custody = Self {
            lock: held("-lock", Some(locked)),
            database: held("", None),
            index: held("-shm", None),
            wal: held("-wal", None),
            shares: Vec::new(),
            loss: None,
        };
        custody.database.identity = custody.database.find()?;
        Ok(custody)
    }

    /// Call it after each use of the connection. Before the first, the log may be another's.
    pub(super) fn adopt_wal(&mut self, is_in_use: impl FnOnce() -> bool) {
        if self.wal.identity.is_some() || !is_in_use() {
            return;
        }
        for held in [&mut self.index, &mut self.wal] {
            held.identity = held.find().ok().flatten();
        }
        for (held, users) in [(&self.database, DATABASE_USERS), (&self.index, INDEX_USERS)] {
            // If this fails, SQLite's own share still holds, and `check` sees what follows its loss.
            if let Ok(file) = File::open(&held.path) {
                range::set(&file, users, Access::Shared);
                self.shares.push((file, users));
            }
        }
    }

    /// Lets the connection find itself alone as it closes, so that it leaves one file.
    pub(super) fn release(&self) {
        for (file, users) in &self.shares {
            range::set(file, *users, Access::Released);
        }
    }

    pub(super) fn check(&mut self) -> Result<()> {
        for held in [&self.lock, &self.database, &self.index, &self.wal] {
            if self.loss.is_none() && !held.is_in_place()? {
                self.loss = Some(StoreErrorKind::Setup.saying(format!(
                    "{} was deleted, moved or replaced while the store was open; open the store again",
                    held.path.display()
                )));
            }
        }
        self.loss.clone().map_or(Ok(()), Err)
    }

    pub(super) fn give_up(&mut self, cause: &StoreError) {
        let lost = || StoreErrorKind::Setup.caused_by("open the store again", cause.clone());
        self.loss.get_or_insert_with(lost);
    }

    pub(super) fn is_lost(&self) -> bool {
        self.loss.is_some()
    }

    /// Whether the database is ours, and can have had no other writer.
    pub(super) fn is_only_writer(&self) -> bool {
        [&self.lock, &self.database].iter().all(|held| held.is_in_place().unwrap_or(false))
    }
}

impl Held {
    fn is_in_place(&self) -> Result<bool> {
        Ok(self.identity.is_none() || self.identity == self.find()?)
    }

    fn find(&self) -> Result<Option<Identity>> {
        // `metadata` also asks for the file's times. Linux then gives the next write a new time,
        // which its sync has to store too.
        #[cfg(target_os = "linux")]
        {
            use rustix::fs::{AtFlags, CWD, StatxFlags, makedev, statx};
            if let Ok(found) = statx(CWD, &self.path, AtFlags::empty(), StatxFlags::INO) {
                return Ok(Some((
                    makedev(found.stx_dev_major, found.stx_dev_minor),
                    found.stx_ino,
                )));
            }
        }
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
