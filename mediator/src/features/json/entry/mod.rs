//! One line of a journal, or of a store's log: the sends of one commit.
//!
//! ```text
//! {"v":1,"event":…,"payload":…,"changes":…,"meta":…,"nested":…}
//! {"v":1,"sends":[{"event":…,"payload":…,"changes":…,"meta":…},…],"nested":…}
//! ```
//!
//! The second form has no `changes` of its own, so a reader that does not know it stops there.

mod read;
mod write;

pub use read::{StoredSend, read_changes, read_events, read_sends};
pub use write::Entry;

/// The `v` of each line. Every later release must go on reading each version that was written.
const VERSION: &str = "1";

/// How every line starts.
const HEAD: &str = r#"{"v":1,"#;

pub(super) const NOT_AN_OBJECT: &str = "not a journal entry: expected an object";
