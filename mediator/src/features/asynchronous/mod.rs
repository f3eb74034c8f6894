//! Async listeners, checks and streams.

mod bound;
mod buffer;
mod capacity;
mod check;
mod feed;
mod in_flight;
mod listen;
mod pace;
mod sending;
mod setup;
pub mod spawn;
mod stream;
mod task;
mod transaction;
mod worker;

pub use bound::MaybeSendFuture;
pub use listen::NoSpawner;
pub use pace::Pace;
pub(crate) use sending::{Carry, Work, send_gated};
pub use stream::{Closed, EventStream, Lagged, NextEvent};
pub use transaction::transaction_with;
