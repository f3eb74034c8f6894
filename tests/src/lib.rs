//! Runs every code block in the README, the changelog and `docs/` as a doctest.

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/pages.rs"));
