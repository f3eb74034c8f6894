//! Reading `#[serde(…)]` attributes.

mod bounds;
mod settings;

pub(crate) use bounds::{Bounds, Direction};
pub(crate) use settings::{Policy, Settings};
