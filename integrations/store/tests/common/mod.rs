//! What the tests of both databases share.
#![allow(dead_code, reason = "each of the two binaries uses a part")]

pub mod child;
pub mod shop;

use std::time::{Duration, Instant};

use mediator::SendError;
use mediator_store::{StoreError, StoreErrorKind};

/// Only a test that fails waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < deadline, "it never came to hold");
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[track_caller]
pub fn assert_error(error: &StoreError, kind: StoreErrorKind, part: &str) {
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(part), "{error}");
}

#[track_caller]
pub fn cause(error: &SendError) -> &StoreError {
    StoreError::of(error).unwrap_or_else(|| panic!("not the store's: {error}"))
}

/// How long a test of random faults goes on.
pub fn rounds(variable: &str, default: usize) -> usize {
    std::env::var(variable).map_or(default, |count| count.parse().expect("a number"))
}
