//! What a type asks for while it is read: which objects are structs, and which names they know.
//!
//! Only this tells an alias from a key that is dropped. Where serde buffers its input, inside a
//! tagged, untagged or flattened type, there is nothing to see.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::{self, Formatter};

use mediator::hooks::PathStep;
use serde::Deserialize;
use serde::de::value::{BorrowedStrDeserializer, StrDeserializer};
use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error, IgnoredAny, MapAccess, SeqAccess,
    VariantAccess, Visitor,
};

/// The fields of a struct or the variants of an enum, with their aliases.
pub(super) type Names = &'static [&'static str];

/// It follows the size of the type and not of the data, as the items of a collection share one.
#[derive(Default)]
pub(super) struct Outline {
    form: Form,
    /// There are several where one place holds different types, as an enum's `content` does.
    names: Vec<Names>,
    inside: BTreeMap<Part<'static>, Outline>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Form {
    #[default]
    Unseen,
    Struct,
    Enum,
    Map,
    List,
    Tuple,
    /// The key of a struct that has a flattened field. Such a struct is read as a map.
    Identifier,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Part<'a> {
    Name(&'a str),
    Index(usize),
    Item,
    Key,
}

static UNSEEN: Outline = Outline { form: Form::Unseen, names: Vec::new(), inside: BTreeMap::new() };

impl Outline {
    /// Reads a `T` and notes what it asks for. A struct is not shown an unknown key that `hides` picks.
    pub(super) fn read<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
        &mut self,
        deserializer: D,
        hides: &dyn Fn(&str) -> bool,
    ) -> Result<T, D::Error> {
        T::deserialize(Watched::new(deserializer, self, hides))
    }

    pub(super) fn at<'a>(&'a self, path: &'a [PathStep<'_>]) -> &'a Self {
        path.iter().fold(self, |outline, step| {
            let part = match step {
                PathStep::Key(key) => Part::Name(key),
                PathStep::Index(index) => Part::Index(*index),
            };
            let inside: &BTreeMap<Part<'_>, Self> = &outline.inside;
            inside.get(&part).or_else(|| inside.get(&Part::Item)).unwrap_or(&UNSEEN)
        })
    }

    pub(super) fn form(&self) -> Form {
        match self.inside.get(&Part::Key) {
            Some(key) if key.form == Form::Identifier => Form::Unseen,
            _ => self.form,
        }
    }

    /// The names of the struct or the enum here, or of the enum that a map has as its keys.
    pub(super) fn names(&self) -> &[Names] {
        &self.inside.get(&Part::Key).unwrap_or(self).names
    }

    fn note(&mut self, form: Form, names: Names) {
        self.form = form;
        if !names.is_empty() && !self.names.iter().any(|&known| std::ptr::eq(known, names)) {
            self.names.push(names);
        }
    }

    fn part(&mut self, part: Part<'static>) -> &mut Self {
        self.inside.entry(part).or_default()
    }

    fn find(&self, name: &str) -> Option<&'static str> {
        self.names.iter().copied().flatten().copied().find(|&known| known == name)
    }
}

/// Wraps each of serde's roles in turn, and passes every call on.
struct Watched<'a, Inner> {
    inner: Inner,
    outline: &'a mut Outline,
    hides: &'a dyn Fn(&str) -> bool,
    /// In a struct, the key of the next value.
    key: Option<&'static str>,
    /// In a tuple, the position of the next item.
    index: usize,
}

impl<'a, Inner> Watched<'a, Inner> {
    fn new(inner: Inner, outline: &'a mut Outline, hides: &'a dyn Fn(&str) -> bool) -> Self {
        Self { inner, outline, hides, key: None, index: 0 }
    }

    /// Gives up what it wraps, and wraps `next` at the same place.
    fn pass<Next>(self, next: Next) -> (Inner, Watched<'a, Next>) {
        (self.inner, Watched::new(next, self.outline, self.hides))
    }
}

/// Methods whose values have nothing inside to watch.
macro_rules! unwatched {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
            self.inner.$method(visitor)
        }
    )*};
}

/// Methods that wrap their visitor, and may note a form and its names.
macro_rules! watched {
    ($($method:ident($($argument:ident: $ty:ty),*) $(=> $form:ident($names:expr))?;)*) => {$(
        fn $method<V: Visitor<'de>>(self, $($argument: $ty,)* visitor: V) -> Result<V::Value, Self::Error> {
            $(self.outline.note(Form::$form, $names);)?
            let (inner, visitor) = self.pass(visitor);
            inner.$method($($argument,)* visitor)
        }
    )*};
}

impl<'de, D: Deserializer<'de>> Deserializer<'de> for Watched<'_, D> {
    type Error = D::Error;

    unwatched! {
        deserialize_any deserialize_ignored_any deserialize_bool deserialize_char deserialize_unit
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_f32 deserialize_f64 deserialize_str deserialize_string
        deserialize_bytes deserialize_byte_buf
    }

    watched! {
        deserialize_option();
        deserialize_unit_struct(name: &'static str);
        deserialize_newtype_struct(name: &'static str);
        deserialize_seq() => List(&[]);
        deserialize_map() => Map(&[]);
        deserialize_tuple(length: usize) => Tuple(&[]);
        deserialize_tuple_struct(name: &'static str, length: usize) => Tuple(&[]);
        deserialize_struct(name: &'static str, fields: Names) => Struct(fields);
        deserialize_enum(name: &'static str, variants: Names) => Enum(variants);
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.outline.note(Form::Identifier, &[]);
        self.inner.deserialize_identifier(visitor)
    }
}

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for Watched<'_, S> {
    type Value = S::Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<S::Value, D::Error> {
        let (seed, deserializer) = self.pass(deserializer);
        seed.deserialize(deserializer)
    }
}

/// Methods that wrap what the visitor is given.
macro_rules! visits {
    ($($method:ident($role:ident))*) => {$(
        fn $method<A: $role<'de>>(self, access: A) -> Result<Self::Value, A::Error> {
            let (visitor, access) = self.pass(access);
            visitor.$method(access)
        }
    )*};
}

/// These are all that serde_json calls from the methods that are `watched`.
impl<'de, V: Visitor<'de>> Visitor<'de> for Watched<'_, V> {
    type Value = V::Value;

    visits! {
        visit_some(Deserializer) visit_newtype_struct(Deserializer)
        visit_seq(SeqAccess) visit_map(MapAccess) visit_enum(EnumAccess)
    }

    fn expecting(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        self.inner.expecting(formatter)
    }

    fn visit_none<E: Error>(self) -> Result<V::Value, E> {
        self.inner.visit_none()
    }

    fn visit_unit<E: Error>(self) -> Result<V::Value, E> {
        self.inner.visit_unit()
    }
}

impl<'de, A: SeqAccess<'de>> SeqAccess<'de> for Watched<'_, A> {
    type Error = A::Error;

    fn next_element_seed<S>(&mut self, seed: S) -> Result<Option<S::Value>, A::Error>
    where
        S: DeserializeSeed<'de>,
    {
        let part =
            if self.outline.form == Form::Tuple { Part::Index(self.index) } else { Part::Item };
        self.index += 1;
        self.inner.next_element_seed(Watched::new(seed, self.outline.part(part), self.hides))
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Watched<'_, A> {
    type Error = A::Error;

    fn next_key_seed<S>(&mut self, seed: S) -> Result<Option<S::Value>, A::Error>
    where
        S: DeserializeSeed<'de>,
    {
        if self.outline.form != Form::Struct {
            return self.inner.next_key_seed(Watched::new(
                seed,
                self.outline.part(Part::Key),
                self.hides,
            ));
        }
        while let Some(name) = self.inner.next_key::<Name<'de>>()? {
            self.key = self.outline.find(&name.0);
            if self.key.is_some() || !(self.hides)(&name.0) {
                return name.give_to(seed).map(Some);
            }
            self.inner.next_value::<IgnoredAny>()?;
        }
        Ok(None)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        let part = self.key.map_or(Part::Item, Part::Name);
        self.inner.next_value_seed(Watched::new(seed, self.outline.part(part), self.hides))
    }
}

impl<'a, 'de, A: EnumAccess<'de>> EnumAccess<'de> for Watched<'a, A> {
    type Error = A::Error;
    type Variant = Watched<'a, A::Variant>;

    fn variant_seed<S>(self, seed: S) -> Result<(S::Value, Self::Variant), A::Error>
    where
        S: DeserializeSeed<'de>,
    {
        let (name, content) = self.inner.variant::<Name<'de>>()?;
        let part = self.outline.find(&name.0).map_or(Part::Item, Part::Name);
        Ok((name.give_to(seed)?, Watched::new(content, self.outline.part(part), self.hides)))
    }
}

impl<'de, A: VariantAccess<'de>> VariantAccess<'de> for Watched<'_, A> {
    type Error = A::Error;

    watched! {
        tuple_variant(length: usize) => Tuple(&[]);
        struct_variant(fields: Names) => Struct(fields);
    }

    fn unit_variant(self) -> Result<(), A::Error> {
        self.inner.unit_variant()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, A::Error> {
        let (content, seed) = self.pass(seed);
        content.newtype_variant_seed(seed)
    }
}

/// The name of a field or a variant, which is looked at before the type gets it.
#[derive(Deserialize)]
#[serde(transparent)]
struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Name<'de> {
    fn give_to<S: DeserializeSeed<'de>, E: Error>(self, seed: S) -> Result<S::Value, E> {
        match self.0 {
            Cow::Borrowed(name) => seed.deserialize(BorrowedStrDeserializer::new(name)),
            Cow::Owned(name) => seed.deserialize(StrDeserializer::new(&name)),
        }
    }
}
