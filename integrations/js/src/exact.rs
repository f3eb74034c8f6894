//! JSON that `JSON.parse` reads without rounding.

use std::io::{self, Write};

use js_sys::Number;
use serde::Serialize;
use serde_json::Serializer;
use serde_json::ser::Formatter;

pub(crate) fn to_json(value: &impl Serialize) -> Result<String, serde_json::Error> {
    let mut json = Vec::new();
    value.serialize(&mut Serializer::with_formatter(&mut json, SafeIntegers))?;
    String::from_utf8(json).map_err(serde::ser::Error::custom)
}

struct SafeIntegers;

macro_rules! check_integers {
    ($($method:ident($integer:ty)),*) => {$(
        fn $method<W: Write + ?Sized>(&mut self, json: &mut W, value: $integer) -> io::Result<()> {
            if (value as f64).abs() > Number::MAX_SAFE_INTEGER {
                return Err(io::Error::other(format!("{value} does not fit a JavaScript number")));
            }
            write!(json, "{value}")
        }
    )*};
}

impl Formatter for SafeIntegers {
    check_integers!(write_i64(i64), write_u64(u64), write_i128(i128), write_u128(u128));
}
