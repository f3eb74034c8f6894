//! Requests and async, one topic to a file.

#[macro_use]
#[path = "../behaviour/support.rs"]
#[allow(dead_code, reason = "it serves the other test binary too")]
mod support;

mod allocations;
mod cancellation;
mod checks;
mod executors;
mod handlers;
mod listeners;
mod polling;
mod streams;
mod tower_service;
mod wrappers;
