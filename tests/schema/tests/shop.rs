//! An app with every form of payload and of edit.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use mediator::prelude::*;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(MediatorContext, Serialize, Deserialize, JsonSchema)]
#[mediator(schema)]
#[serde(deny_unknown_fields)]
pub struct Line {
    #[schemars(title = "For the struct's own derive")]
    count: u8,
    #[mediator(nested)]
    note: String,
    #[mediator(entities)]
    parts: BTreeMap<String, Line>,
}

/// What the shop knows.
#[derive(MediatorContext)]
#[mediator(schema, retired("subtotal"))]
#[serde(rename_all = "camelCase")]
pub struct Shop {
    /// In cents.
    grand_total: u32,
    #[serde(rename(serialize = "who", deserialize = "user"), alias = "login")]
    user_name: Option<String>,
    #[serde(with = "yes_or_no")]
    #[schemars(schema_with = "yes_or_no::schema")]
    open: bool,
    #[serde(skip_serializing)]
    secret: String,
    #[serde(skip)]
    cache: Opaque,
    #[mediator(skip)]
    pool: Opaque,
    #[mediator(nested)]
    banner: String,
    #[mediator(nested)]
    ratings: Vec<Option<i8>>,
    #[mediator(nested)]
    queue: VecDeque<String>,
    #[mediator(nested)]
    tags: BTreeSet<String>,
    #[mediator(nested)]
    offer: Option<Line>,
    #[mediator(nested)]
    stock: HashMap<u16, Option<bool>>,
    #[mediator(entities)]
    lines: BTreeMap<u64, Line>,
    #[mediator(nested)]
    sample: Line,
}

#[derive(Default)]
pub struct Opaque;

type Nickname = Box<Option<String>>;

/// What happens in the shop.
#[mediator_events(schema)]
#[serde(rename_all_fields = "camelCase")]
#[expect(dead_code)]
pub enum ShopEvent {
    /// The basket is empty again.
    ///
    /// Nothing is kept.
    Cleared,
    NoItems(),
    NoFields {},
    #[deprecated]
    Removed(u32),
    Coupon(Option<String>),
    Moved(i32, Option<i64>),
    Scrolled(u8, #[serde(skip)] Opaque, #[serde(default)] bool),
    Poked(#[serde(skip)] Opaque),
    Lined(Line),
    #[event(name = "item:added")]
    ItemAdded {
        /// In cents.
        unit_price: u64,
        r#type: String,
        nickname: Nickname,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        gift_tags: Vec<String>,
    },
    #[serde(rename_all = "SCREAMING_SNAKE_CASE")]
    Searched {
        #[serde(alias = "q")]
        search_text: String,
        #[serde(rename(serialize = "max", deserialize = "limit"))]
        limit: Option<u8>,
    },
    Filtered {
        cheap: Option<bool>,
        #[serde(skip)]
        pool: Opaque,
        #[serde(skip_deserializing)]
        seen_at: u8,
        #[serde(skip_serializing, default)]
        password: String,
    },
    Agreed {
        #[serde(with = "yes_or_no")]
        #[schemars(schema_with = "yes_or_no::schema")]
        terms: bool,
        #[serde(deserialize_with = "Option::deserialize")]
        #[schemars(with = "Option<u8>")]
        age: Option<u8>,
    },
    Batch(Vec<ShopEvent>),
    Patched(Box<ShopPartial>),
    #[event(internal)]
    Refunded(u8),
    #[serde(skip)]
    Connected(Opaque),
    #[event(namespace, name = "users")]
    User(UserEvent),
    #[event(namespace, internal)]
    Audit(KeyEvent),
}

#[mediator_events(schema)]
pub enum UserEvent {
    Created {
        name: String,
    },
    #[event(internal)]
    Banned,
    #[event(namespace)]
    Key(KeyEvent),
}

#[mediator_events(serde, schema)]
pub enum KeyEvent {
    /// A key was replaced.
    Rotated(bool),
}

mod yes_or_no {
    use super::*;

    pub fn serialize<S: Serializer>(value: &bool, format: S) -> Result<S::Ok, S::Error> {
        format.serialize_str(if *value { "yes" } else { "no" })
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(format: D) -> Result<bool, D::Error> {
        match String::deserialize(format)?.as_str() {
            "yes" => Ok(true),
            "no" => Ok(false),
            _ => Err(serde::de::Error::custom("expected yes or no")),
        }
    }

    pub fn schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "enum": ["yes", "no"] })
    }
}
