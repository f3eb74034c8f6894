//! Requests and async, one topic to a file.

#[macro_use]
#[path = "../behaviour/support.rs"]
#[allow(dead_code, unused_macros, reason = "it serves the other test binary too")]
mod support;

mod allocations;
mod auto_traits;
mod cancellation;
mod checks;
mod crowds;
mod declared;
mod executors;
mod handlers;
mod lifetimes;
mod listeners;
mod loops;
mod metadata;
mod paces;
mod polling;
mod request_meta;
mod streams;
mod tower_service;
mod turns;
mod wrappers;
