//! Async listeners, checks and streams.

mod bound;
mod buffer;
mod check;
mod feed;
mod flights;
mod listen;
mod pace;
mod room;
mod sending;
mod setup;
pub mod spawn;
mod stream;
mod task;
mod worker;

pub use bound::MaybeSendFuture;
pub use listen::NoSpawner;
pub use pace::Pace;
pub(crate) use sending::{Carry, send_gated, send_parcels};
pub use stream::{Closed, EventStream, Lagged, NextEvent};
