//! Reading `#[serde(…)]` attributes.

mod bounds;
mod case;
mod compare;
mod settings;
mod stated;

pub(crate) use bounds::{Bounds, Direction, Stated, beside, holds, parts, plain_names};
pub(crate) use case::Case;
pub(crate) use compare::{compare_field, compared, implement_comparison};
pub(crate) use settings::{Policy, Settings};
