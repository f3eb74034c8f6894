//! Async listeners, checks and streams.

mod bound;
mod buffer;
mod check;
mod feed;
mod listen;
mod setup;
pub mod spawn;
mod stream;
mod worker;

pub use bound::MaybeSendFuture;
pub(crate) use feed::Feed;
pub use listen::NoSpawner;
pub(crate) use setup::{Setup, Support};
pub use stream::{Closed, EventStream, Lagged, NextEvent};
pub(crate) use worker::{Burst, Worker};
