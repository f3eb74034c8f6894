//! Reading `#[serde(…)]` attributes.
