//! The edits of nested fields. Schemars' derive would let a value that is an `Option` be left out,
//! which their `Deserialize` does not.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use super::members::{About, Member, Need, Side, Type, describe_object};
use crate::model::edits::{EntityEdit, MapEdit, Nested, OptionEdit, SetEdit, TextEdit, VecEdit};

fn required(keys: &'static [&'static str], ty: Type) -> Member {
    Member { about: About::default(), ty, sides: [Side { keys, need: Need::Required }; 2] }
}

/// An object with just these keys.
macro_rules! object {
    ($generator:ident, $($key:ident: $ty:expr),*) => {
        describe_object(About::default(), &[$(required(&[stringify!($key)], $ty)),*], $generator)
    };
}

/// One variant, tagged as serde does it.
macro_rules! variant {
    ($generator:ident, $tag:ident ()) => {
        json_schema!({ "type": "string", "const": stringify!($tag) })
    };
    ($generator:ident, $tag:ident ($ty:ty)) => { object!($generator, $tag: Type::of::<$ty>()) };
    ($generator:ident, $tag:ident { $($key:ident: $ty:ty),* }) => {
        object!($generator, $tag: Type::made_by(|inner| object!(inner, $($key: Type::of::<$ty>()),*)))
    };
}

macro_rules! edits {
    ($($name:ident<$($parameter:ident),*> [$($bounds:tt)*] { $($tag:ident $holds:tt),* $(,)? })*) => {$(
        impl<$($parameter: JsonSchema),*> JsonSchema for $name<$($parameter),*> where $($bounds)* {
            fn schema_name() -> Cow<'static, str> {
                [Cow::from(stringify!($name)), $($parameter::schema_name()),*].join("_").into()
            }

            fn schema_id() -> Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema(generator: &mut SchemaGenerator) -> Schema {
                json_schema!({ "oneOf": [$(variant!(generator, $tag $holds)),*] })
            }
        }
    )*};
}

edits! {
    TextEdit<> [] { splice { at: usize, remove: usize, insert: String }, replace(String) }
    VecEdit<T> [] {
        push(T),
        insert { index: usize, value: T },
        set { index: usize, value: T },
        remove(usize),
        clear(),
        replace(Vec<T>),
        splice { index: usize, remove: usize, insert: Vec<T> },
        move { from: usize, to: usize },
    }
    SetEdit<T> [] { insert(T), remove(T), clear(), replace(Vec<T>) }
    OptionEdit<T> [T: Nested<Change: JsonSchema>] { set(T), clear(), update(T::Change) }
    MapEdit<K, V> [] {
        insert { key: K, value: V },
        set { key: K, value: V },
        remove(K),
        clear(),
        replace(Vec<(K, V)>),
    }
    EntityEdit<K, V> [V: Nested<Change: JsonSchema>] {
        insert { key: K, value: V },
        update { key: K, change: V::Change },
        remove(K),
        clear(),
        replace(Vec<(K, V)>),
    }
}
