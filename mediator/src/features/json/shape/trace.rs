//! Finds the partial inside a field's change, by leading its `Deserialize` there.
//!
//! A trait would be plainer, but it would be a new bound on every nested field, which a generic
//! context or a user's own change does not meet.

use std::any::type_name;
use std::cell::{Cell, RefCell};

use serde::de::value::{Error, StrDeserializer};
use serde::de::{
    DeserializeOwned, DeserializeSeed, EnumAccess, Error as _, MapAccess, SeqAccess, VariantAccess,
    Visitor,
};
use serde::{Deserializer, forward_to_deserialize_any};

use crate::features::json::changes::Layout;

/// Lists of edits in lists of edits, with no partial between. Only a recursive type has more.
const MAX_LISTS: usize = 16;

const EDITS: [&str; 6] = ["EntityEdit", "MapEdit", "OptionEdit", "SetEdit", "TextEdit", "VecEdit"];

thread_local! {
    static ANNOUNCED: Cell<Option<&'static Layout>> = const { Cell::new(None) };
}

/// A derived partial calls this before it asks for its first key.
#[inline]
pub(in crate::features::json) fn announce(layout: &'static Layout) {
    ANNOUNCED.set(Some(layout));
}

#[derive(Default)]
pub(super) struct Found {
    /// A name for its type, and its layout.
    pub(super) partial: Option<(&'static str, &'static Layout)>,
    pub(super) edits: Vec<&'static str>,
}

/// What is in the change at the end of `path`.
pub(super) fn follow<P: DeserializeOwned>(path: &[&'static str]) -> Found {
    let found = RefCell::default();
    // It has no values to give, so it always ends in an error.
    _ = P::deserialize(Guide { path, lists: 0, found: &found });
    found.into_inner()
}

#[derive(Clone, Copy)]
struct Guide<'a> {
    path: &'a [&'static str],
    lists: usize,
    found: &'a RefCell<Found>,
}

fn stop<T>() -> Result<T, Error> {
    Err(Error::custom("the trace ends here"))
}

impl<'de> Deserializer<'de> for Guide<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        stop()
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.lists {
            MAX_LISTS => stop(),
            lists => visitor.visit_seq(Self { lists: lists + 1, ..self }),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        ANNOUNCED.set(None);
        visitor.visit_map(Entry::OfPartial(self, type_name::<V>()))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        if self.path.is_empty() && EDITS.contains(&name) {
            self.found.borrow_mut().edits.push(name);
        }
        if matches!(name, "EntityEdit" | "OptionEdit") { visitor.visit_enum(self) } else { stop() }
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct tuple tuple_struct struct identifier ignored_any
    }
}

impl<'de> SeqAccess<'de> for Guide<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        seed.deserialize(*self).and_then(|_| stop())
    }
}

impl<'de> EnumAccess<'de> for Guide<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        seed.deserialize(StrDeserializer::new("update")).map(|variant| (variant, self))
    }
}

impl<'de> VariantAccess<'de> for Guide<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        stop()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, _: V) -> Result<V::Value, Error> {
        stop()
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], visitor: V) -> Result<V::Value, Error> {
        visitor.visit_map(Entry::OfUpdate(self))
    }
}

/// A map that has only the key that leads on.
enum Entry<'a> {
    OfPartial(Guide<'a>, &'static str),
    OfUpdate(Guide<'a>),
}

impl<'de> MapAccess<'de> for Entry<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let key = match self {
            Self::OfUpdate(_) => "change",
            Self::OfPartial(guide, name) => {
                let Some(layout) = ANNOUNCED.take() else { return stop() };
                let Some((key, path)) = guide.path.split_first() else {
                    guide.found.borrow_mut().partial = Some((name, layout));
                    return stop();
                };
                (guide.path, guide.lists) = (path, 0);
                key
            }
        };
        seed.deserialize(StrDeserializer::new(key)).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        let (Self::OfPartial(guide, _) | Self::OfUpdate(guide)) = self;
        seed.deserialize(*guide).and_then(|_| stop())
    }
}
