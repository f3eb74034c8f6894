//! What the macros' output calls, to keep that output short and its errors clear.

pub(super) mod fields;
pub(super) mod probe;
pub(super) mod std_traits;
pub(super) mod verify;
