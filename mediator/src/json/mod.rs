//! JSON at the boundary.

pub(crate) const DEFAULT_MAX_BYTES: usize = 16 * 1024 * 1024;

pub(crate) mod support {}
