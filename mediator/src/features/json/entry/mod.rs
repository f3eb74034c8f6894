//! One line of a journal, or of a store's log: the sends of one commit.
//!
//! ```text
//! {"v":1,"event":…,"payload":…,"changes":…,"nested":…}
//! {"v":1,"sends":[{"event":…,"payload":…,"changes":…},…],"nested":…}
//! ```
//!
//! The second form has no `changes` of its own, so a reader that does not know it stops there.

mod read;
mod write;

use super::encoding::MAX_DEPTH;
pub(super) use read::changes_in;
pub use read::{read_changes, read_events};
pub use write::Entry;

/// The `v` of each line. Every later release must go on reading each version that was written.
const VERSION: u64 = 1;

/// How every line starts.
const HEAD: &str = r#"{"v":1,"#;

pub(super) const NOT_AN_OBJECT: &str = "not a journal entry: expected an object";

/// A send may be as deep in a transaction, which adds two levels, as on its own.
pub(super) const LINE_DEPTH: usize = MAX_DEPTH + 2;
