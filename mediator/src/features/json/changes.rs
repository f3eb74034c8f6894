//! A partial as a map of the fields that it sets.
//!
//! A map and not a struct, because its keys vary: binary formats then round-trip too.

use std::fmt::{self, Formatter};
use std::marker::PhantomData;

use serde::de::{DeserializeOwned, DeserializeSeed, Error, IgnoredAny, MapAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserializer, Serialize, Serializer};

use super::text::Text;
use super::{marks, probe, shape};
use crate::model::context::Partial;

/// Changes that a journal can hold: the partial of a context marked `#[mediator(serde)]`.
///
/// It is implemented for every [`Partial`] that is `Serialize` and `Deserialize`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no JSON form",
    label = "its context needs the `serde` option",
    note = "write `#[mediator(serde)]` below `#[derive(MediatorContext)]`"
)]
pub trait JsonPartial: Partial + Serialize + DeserializeOwned {}

#[diagnostic::do_not_recommend]
impl<P: Partial + Serialize + DeserializeOwned> JsonPartial for P {}

/// A field is known by its position in `KEYS`.
#[doc(hidden)]
pub trait WriteFields {
    const KEYS: &'static [&'static str];

    fn is_set(&self, field: usize) -> bool;

    /// Only called for a field that is set.
    fn write_field<S: Serializer>(&self, field: usize, serializer: S) -> Result<S::Ok, S::Error>;
}

/// A field is known by its position in `KEYS`.
#[doc(hidden)]
pub trait ReadFields: Default {
    const KEYS: &'static [&'static str];
    const LAYOUT: &'static Layout;

    /// Knows the aliases too.
    fn find_field(key: &str) -> Option<usize>;

    fn is_set(&self, field: usize) -> bool;

    fn read_field<'de, D: Deserializer<'de>>(
        &mut self,
        field: usize,
        deserializer: D,
    ) -> Result<(), D::Error>;
}

// The bounds of a field that has a lifetime. Each gets its own `N`, because the compiler applies a
// bound on a type to the same type with any other lifetime.

#[doc(hidden)]
pub trait WriteField<const N: usize> {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>;
}

impl<T: Serialize, const N: usize> WriteField<N> for T {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.serialize(serializer)
    }
}

#[doc(hidden)]
pub trait ReadField<const N: usize>: Sized {
    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error>;
}

impl<T: DeserializeOwned, const N: usize> ReadField<N> for T {
    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer)
    }
}

/// What stored changes depend on, besides the types of the fields.
#[doc(hidden)]
pub struct Layout {
    /// In the order of `ReadFields::KEYS`.
    pub fields: &'static [FieldLayout],
    /// The names of all the fields.
    pub names: &'static [&'static str],
    /// The keys of fields that are skipped or gone.
    pub retired: &'static [&'static str],
}

#[doc(hidden)]
#[derive(Debug)]
pub struct FieldLayout {
    /// The first is the one that is written.
    pub names: &'static [&'static str],
    pub holds: Holds,
    /// The JSON of the value that the field gets where a whole context lacks its key.
    pub default: fn() -> Option<String>,
    pub is_map: fn() -> bool,
}

/// What a field's key holds in a change.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    /// The whole value of a number, a string or the like, which no edit can be mistaken for.
    Scalar,
    Value,
    Change,
}

#[doc(hidden)]
pub fn serialize_changes<P: WriteFields, S: Serializer>(
    changes: &P,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let set = || (0..P::KEYS.len()).filter(|&field| changes.is_set(field));
    let is_text = serializer.is_human_readable();
    let mut map = serializer.serialize_map(Some(set().count()))?;
    for field in set() {
        probe::write_entry(&mut map, P::KEYS[field], &Field { changes, field }, is_text)?;
    }
    map.end()
}

#[doc(hidden)]
pub fn deserialize_changes<'de, P: ReadFields, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<P, D::Error> {
    match marks::is_reading_stored() {
        // JSON reads both alike. This way, a store that watches the read learns the names.
        true => deserializer.deserialize_struct("", P::LAYOUT.names, Changes(PhantomData)),
        false => deserializer.deserialize_map(Changes(PhantomData)),
    }
}

struct Field<Reference> {
    changes: Reference,
    field: usize,
}

impl<P: WriteFields> Serialize for Field<&P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.changes.write_field(self.field, serializer)
    }
}

impl<'de, P: ReadFields> DeserializeSeed<'de> for Field<&mut P> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.changes.read_field(self.field, deserializer)
    }
}

struct Changes<P>(PhantomData<P>);

impl<'de, P: ReadFields> Visitor<'de> for Changes<P> {
    type Value = P;

    fn expecting(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object of the fields to change")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<P, A::Error> {
        shape::announce(P::LAYOUT);
        let place = marks::Place::current();
        let find = |key: &str| match (P::find_field(key), &place) {
            (Some(field), Some(at)) => {
                at.enter(key, P::LAYOUT.fields[field].holds).map(|()| Some(field))
            }
            (Some(field), None) => Ok(Some(field)),
            (None, Some(_)) if P::LAYOUT.retired.contains(&key) => Ok(None),
            (None, _) => Err(unknown(key, P::KEYS, place.is_some())),
        };
        let mut changes = P::default();
        while let Some(field) = map.next_key_seed(Text(find))? {
            let Some(field) = field else {
                map.next_value::<IgnoredAny>()?;
                continue;
            };
            if changes.is_set(field) {
                return Err(Error::duplicate_field(P::KEYS[field]));
            }
            map.next_value_seed(Field { changes: &mut changes, field })?;
        }
        Ok(changes)
    }
}

#[cold]
fn unknown(key: &str, keys: &'static [&'static str], is_stored: bool) -> String {
    let unknown = serde::de::value::Error::unknown_field(key, keys);
    match is_stored {
        true => format!("{unknown}; if it was removed, add `#[mediator(retired({key:?}))]`"),
        false => unknown.to_string(),
    }
}
