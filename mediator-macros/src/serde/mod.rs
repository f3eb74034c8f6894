//! Reading `#[serde(…)]` attributes.

mod bounds;
mod case;
mod settings;

pub(crate) use bounds::{Bounds, Direction};
pub(crate) use case::Case;
pub(crate) use settings::{Policy, Settings};
