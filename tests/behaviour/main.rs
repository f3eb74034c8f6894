//! The mediator's behaviour, one topic to a file.

#[macro_use]
mod support;

mod broker;
mod conformance;
