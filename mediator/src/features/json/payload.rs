//! Shows a name and a payload to serde's derived code as one variant of an enum.

use std::fmt::{self, Formatter};
use std::iter::empty;

use serde::de::value::{MapDeserializer, StrDeserializer};
use serde::de::{
    DeserializeSeed, EnumAccess, Error, IgnoredAny, MapAccess, VariantAccess, Visitor,
};
use serde::{Deserialize, Deserializer, forward_to_deserialize_any};

use super::event::PAYLOAD;

#[doc(hidden)]
pub struct Variant<D> {
    pub name: &'static str,
    pub payload: Option<D>,
}

impl<'de, D: Deserializer<'de>> Variant<D> {
    fn required(self) -> Result<D, D::Error> {
        self.payload.ok_or_else(|| Error::missing_field(PAYLOAD))
    }
}

impl<'de, D: Deserializer<'de>> Deserializer<'de> for Variant<D> {
    type Error = D::Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        visitor.visit_enum(self)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl<'de, D: Deserializer<'de>> EnumAccess<'de> for Variant<D> {
    type Error = D::Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), D::Error> {
        // Serde's own message would list every name, the internal ones too.
        match seed.deserialize(StrDeserializer::<D::Error>::new(self.name)) {
            Ok(variant) => Ok((variant, self)),
            Err(_) => Err(Error::custom("it is marked `#[serde(skip)]`, so it cannot be read")),
        }
    }
}

impl<'de, D: Deserializer<'de>> VariantAccess<'de> for Variant<D> {
    type Error = D::Error;

    fn unit_variant(self) -> Result<(), D::Error> {
        match self.payload {
            Some(payload) if payload.is_human_readable() => payload.deserialize_any(Nothing),
            payload => payload.map_or(Ok(()), <()>::deserialize),
        }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, D::Error> {
        seed.deserialize(self.required()?)
    }

    fn tuple_variant<V: Visitor<'de>>(
        self,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        self.required()?.deserialize_tuple(count, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        match self.payload {
            Some(payload) => payload.deserialize_struct(self.name, fields, visitor),
            // The error then names the first field that has no default.
            None => visitor.visit_map(MapDeserializer::new(empty::<((), ())>())),
        }
    }
}

/// Reads a field that has `skip_deserializing`. A binary format has no way to pass over a value.
#[doc(hidden)]
pub fn pass_over<'de, D: Deserializer<'de>, T>(
    field: D,
    default: impl FnOnce() -> T,
) -> Result<T, D::Error> {
    if field.is_human_readable() {
        IgnoredAny::deserialize(field)?;
    }
    Ok(default())
}

/// The payload of an event that has none. Many clients can only send an object.
struct Nothing;

impl<'de> Visitor<'de> for Nothing {
    type Value = ();

    fn expecting(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str("unit")
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_none<E: Error>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        match map.next_key::<IgnoredAny>()? {
            Some(_) => {
                Err(Error::custom("this event has no payload; leave it out, or write `null`"))
            }
            None => Ok(()),
        }
    }
}
