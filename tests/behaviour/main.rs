//! The mediator's behaviour, one topic to a file.

#[macro_use]
mod support;
#[macro_use]
mod counter;

mod allocation;
mod broker;
mod chains;
mod conformance;
mod model;
mod panics;
mod pipeline;
mod reads;
mod reentry;
mod threads;
mod wide;
