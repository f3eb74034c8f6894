//! A domain can do what an app can, wherever it sits.

#[macro_use]
#[expect(dead_code, unused_macros, reason = "these topics need only some of it")]
#[path = "../behaviour/support.rs"]
mod support;
#[macro_use]
mod places;

mod asynchronous;
mod boundaries;
mod colleagues;
mod contexts;
mod layers;
mod listening;
mod sending;
