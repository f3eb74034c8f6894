//! Finds the values that JSON would write as `null` and read back as something else.

use std::fmt::Display;

use serde::de::value::Error as Loss;
use serde::ser::{self, Error, SerializeMap};
use serde::{Serialize, Serializer};

use super::lent::{Lent, lend, visit};
use super::messages::placed;

thread_local! {
    /// One probe covers all that a value holds. If the changes and events inside it started their
    /// own, the work would double with each level.
    static PROBING: Lent<bool> = const { Lent::new(false) };
}

/// Binary formats keep these values apart, so only a text format is probed.
pub(super) fn write_entry<Map: SerializeMap>(
    map: &mut Map,
    key: &str,
    value: &impl Serialize,
    is_text: bool,
) -> Result<(), Map::Error> {
    if is_text && !visit(&PROBING, |is_so| *is_so) {
        lend(&PROBING, &mut true, || check(key, value))
            .map_err(|loss| Error::custom(format_args!("cannot write {loss}")))?;
    }
    map.serialize_entry(key, value)
}

/// `root` is the value's key, or empty. Only a failure pays for finding the place.
pub(super) fn check(root: &str, value: &impl Serialize) -> Result<(), String> {
    let Err(loss) = value.serialize(Probe::ANY) else { return Ok(()) };
    Err(match serde_path_to_error::serialize(value, Probe::ANY) {
        Err(error) => placed(root, error.path(), &loss.to_string()),
        Ok(()) => loss.to_string(),
    })
}

#[derive(Clone, Copy)]
struct Probe {
    in_some: bool,
}

impl Probe {
    const ANY: Self = Self { in_some: false };

    fn null(self) -> Result<(), Loss> {
        match self.in_some {
            true => Err(Loss::custom("a `Some` of a null value would be read back as `None`")),
            false => Ok(()),
        }
    }
}

/// Methods that have nothing to check, and return `$output`.
macro_rules! harmless {
    ($output:ty = $value:expr; $($method:ident($($argument:ty),*))*) => {$(
        fn $method(self $(, _: $argument)*) -> Result<$output, Loss> {
            Ok($value)
        }
    )*};
}

type Name = &'static str;

impl Serializer for Probe {
    type Ok = ();
    type Error = Loss;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    harmless! { () = ();
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
        serialize_i128(i128) serialize_u128(u128) serialize_bool(bool) serialize_char(char)
        serialize_str(&str) serialize_bytes(&[u8]) serialize_unit_variant(Name, u32, Name)
    }

    harmless! { Self = Self::ANY;
        serialize_seq(Option<usize>) serialize_map(Option<usize>) serialize_tuple(usize)
        serialize_tuple_struct(Name, usize) serialize_tuple_variant(Name, u32, Name, usize)
        serialize_struct(Name, usize) serialize_struct_variant(Name, u32, Name, usize)
    }

    fn serialize_f32(self, number: f32) -> Result<(), Loss> {
        self.serialize_f64(number.into())
    }

    fn serialize_f64(self, number: f64) -> Result<(), Loss> {
        match number.is_finite() {
            true => Ok(()),
            false => Err(Loss::custom(format_args!("JSON has no number for {number}"))),
        }
    }

    fn serialize_none(self) -> Result<(), Loss> {
        self.null()
    }

    fn serialize_unit(self) -> Result<(), Loss> {
        self.null()
    }

    fn serialize_unit_struct(self, _: Name) -> Result<(), Loss> {
        self.null()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<(), Loss> {
        value.serialize(Self { in_some: true })
    }

    fn serialize_newtype_struct<T>(self, _: Name, value: &T) -> Result<(), Loss>
    where
        T: Serialize + ?Sized,
    {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T>(self, _: Name, _: u32, _: Name, value: &T) -> Result<(), Loss>
    where
        T: Serialize + ?Sized,
    {
        value.serialize(Self::ANY)
    }

    fn collect_str<T: Display + ?Sized>(self, _: &T) -> Result<(), Loss> {
        Ok(())
    }
}

macro_rules! compounds {
    ($($compound:ident { $($method:ident($($key:ty)?))* })*) => {$(
        impl ser::$compound for Probe {
            type Ok = ();
            type Error = Loss;

            $(fn $method<T: Serialize + ?Sized>(&mut self, $(_: $key,)? value: &T) -> Result<(), Loss> {
                value.serialize(Self::ANY)
            })*

            fn end(self) -> Result<(), Loss> {
                Ok(())
            }
        }
    )*};
}

compounds! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key() serialize_value() }
    SerializeStruct { serialize_field(Name) }
    SerializeStructVariant { serialize_field(Name) }
}
