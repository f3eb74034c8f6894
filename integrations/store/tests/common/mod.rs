//! What the tests of both databases share.
#![allow(dead_code, reason = "each of the two binaries uses a part")]

pub mod child;
pub mod shop;

use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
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

/// Spawns a worker. The future that it returns waits until that has come to rest.
pub fn spawn_watched(
    worker: impl Future<Output: Send> + Send + 'static,
) -> impl Future<Output = ()> {
    let (mut worker, was_polled) = (Box::pin(worker), Arc::new(AtomicBool::new(true)));
    let flag = Arc::clone(&was_polled);
    tokio::spawn(poll_fn(move |cx| {
        flag.store(true, SeqCst);
        worker.as_mut().poll(cx)
    }));
    async move {
        let deadline = Instant::now() + PATIENCE;
        while was_polled.swap(false, SeqCst) {
            assert!(Instant::now() < deadline, "it never came to rest");
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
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
