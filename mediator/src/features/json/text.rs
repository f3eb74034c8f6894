//! Reading a key or a name.

use std::fmt::{self, Formatter};

use serde::Deserializer;
use serde::de::{DeserializeSeed, Error, Visitor};

/// Reads a string and converts it, without a copy.
pub(super) struct Text<F>(pub(super) F);

impl<'de, T, Problem, F> DeserializeSeed<'de> for Text<F>
where
    Problem: fmt::Display,
    F: FnOnce(&str) -> Result<T, Problem>,
{
    type Value = T;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<T, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl<T, Problem, F> Visitor<'_> for Text<F>
where
    Problem: fmt::Display,
    F: FnOnce(&str) -> Result<T, Problem>,
{
    type Value = T;

    fn expecting(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str("a name")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<T, E> {
        (self.0)(text).map_err(E::custom)
    }
}
