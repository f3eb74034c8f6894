//! Runs the code blocks of the manual's page on schemas.

#[cfg(doctest)]
#[doc = include_str!("../../docs/schema.md")]
mod page {}
