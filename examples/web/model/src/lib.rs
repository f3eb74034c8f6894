//! The shop without its page.

pub mod catalogue;
pub mod shop;
