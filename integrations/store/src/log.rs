//! What both databases' logs have in common.

use crate::error::{Result, StoreErrorKind};

/// The layout of the tables. A later release must go on reading each one that was written.
pub(crate) const FORMAT: i64 = 2;

/// How many entries are read at once.
pub(crate) const PAGE: i64 = 256;

/// One commit. Positions count from 1 and have no gaps.
pub(crate) struct Row {
    pub(crate) position: i64,
    /// Random. It tells this entry from another at the same position, as after a restore.
    pub(crate) stamp: i64,
    pub(crate) line: String,
}

impl Row {
    pub(crate) fn check_position(&self, expected: i64) -> Result<()> {
        match self.position == expected {
            true => Ok(()),
            false => Err(StoreErrorKind::Damaged.saying(format!("the log lacks entry {expected}"))),
        }
    }
}

pub(crate) fn check_format(format: i64) -> Result<()> {
    match format {
        1..=FORMAT => Ok(()),
        ..1 => Err(StoreErrorKind::Damaged.saying(format!("there is no format {format}"))),
        _ => Err(StoreErrorKind::Newer.saying(format!(
            "a newer release of typed-mediator-store wrote it, in format {format}; this one reads {FORMAT}"
        ))),
    }
}

/// A source of stamps. `fastrand`'s own seed is only the time and the thread, which two machines
/// can share; the standard hasher's keys come from the operating system.
pub(crate) fn stamps() -> fastrand::Rng {
    use std::hash::{BuildHasher, RandomState};
    fastrand::Rng::with_seed(RandomState::new().hash_one(()))
}

/// Says when a snapshot is due. Waiting until the log has grown by a snapshot's size keeps both
/// the cost for each send and the time to open in proportion.
pub(crate) struct Growth {
    bytes: usize,
    snapshot_bytes: usize,
    least: usize,
    fixed: Option<usize>,
}

impl Growth {
    pub(crate) fn new(snapshot_bytes: usize, least: usize, fixed: Option<usize>) -> Self {
        Self { bytes: 0, snapshot_bytes, least, fixed }
    }

    pub(crate) fn add(&mut self, bytes: usize) {
        self.bytes += bytes;
    }

    /// Starts the count again if it is, so a snapshot that fails is not tried at every send.
    pub(crate) fn take_due(&mut self) -> bool {
        let is_due = self.bytes >= self.fixed.unwrap_or(self.snapshot_bytes.max(self.least));
        if is_due {
            self.bytes = 0;
        }
        is_due
    }

    pub(crate) fn note_snapshot(&mut self, bytes: usize) {
        self.snapshot_bytes = bytes;
    }
}
