//! Reading `#[serde(…)]` attributes.

mod bounds;
mod case;
mod settings;
mod stated;

pub(crate) use bounds::{Bounds, Direction, Stated, beside, holds, parts};
pub(crate) use case::Case;
pub(crate) use settings::{Policy, Settings};
