//! Descriptions, names, and generic or empty types.

use std::borrow::Cow;
use std::collections::BTreeMap;

use mediator::prelude::*;
use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::shop::{Opaque, ShopEvent, ShopPartial};
use crate::{read_schema, validator, written_schema};

#[test]
fn doc_comments_become_descriptions() {
    let schema = read_schema::<ShopEvent>();
    let event = |name: &str| -> &Value {
        let mut events = schema["oneOf"].as_array().unwrap().iter();
        events.find(|event| event["properties"]["event"]["const"] == name).unwrap()
    };
    assert_eq!(schema["title"], "ShopEvent");
    assert_eq!(schema["description"], "What happens in the shop.");
    assert_eq!(event("cleared")["description"], "The basket is empty again.\n\nNothing is kept.");
    assert_eq!(event("users:key:rotated")["description"], "A key was replaced.");
    let price = &event("item:added")["properties"]["payload"]["properties"]["unitPrice"];
    assert_eq!(price["description"], "In cents.");
    assert_eq!(event("removed")["deprecated"], true);
    assert_eq!(event("removed").get("description"), None);

    let changes = read_schema::<ShopPartial>();
    assert_eq!(changes["title"], "ShopPartial");
    assert_eq!(changes["description"], "What the shop knows.");
    assert_eq!(changes["properties"]["grandTotal"]["description"], "In cents.");
}

#[test]
fn an_older_draft_says_the_same() {
    let schema = SchemaSettings::draft07().into_generator().into_root_schema_for::<ShopEvent>();
    let is_valid = validator(schema.as_value());
    assert!(is_valid(&json!({ "event": "moved", "payload": [1, null] })));
    assert!(!is_valid(&json!({ "event": "moved", "payload": [null, 1] })));
}

trait Record {
    type Id;
}

impl Record for Opaque {
    type Id = u8;
}

#[mediator_events(schema)]
enum LoadEvent<T, R: Record> {
    Loaded(T),
    Missed { id: R::Id },
    Many(Vec<Self>),
}

#[derive(MediatorContext, Serialize, Deserialize, JsonSchema)]
#[mediator(schema)]
struct Node<T> {
    value: T,
    #[mediator(nested)]
    log: Vec<T>,
    #[mediator(entities)]
    children: BTreeMap<u8, Node<T>>,
}

#[derive(MediatorContext)]
#[mediator(schema, partial = Edit)]
struct Page<'a, 'b, T> {
    title: Cow<'a, str>,
    body: Cow<'b, str>,
    #[mediator(nested)]
    inner: T,
}

#[test]
fn each_instance_of_a_generic_type_has_its_own_definition() {
    let is_valid = validator(&read_schema::<(LoadEvent<u8, Opaque>, LoadEvent<bool, Opaque>)>());
    let many = |value: Value| json!({ "event": "many", "payload": [{ "event": "loaded", "payload": value }] });
    assert!(is_valid(&json!([many(json!(1)), many(json!(true))])));
    assert!(!is_valid(&json!([many(json!(1)), many(json!(1))])));

    let is_valid = validator(&read_schema::<(NodePartial<u8>, Edit<'_, '_, Node<bool>>)>());
    let deep = |value: Value| json!({ "children": [{ "update": { "key": 1, "change": { "log": [{ "push": value }] } } }] });
    assert!(is_valid(&json!([deep(json!(1)), { "title": "", "inner": deep(json!(true)) }])));
    assert!(!is_valid(&json!([deep(json!(1)), { "inner": deep(json!(1)) }])));
}

#[mediator_events(schema)]
enum NoEvent {}

#[mediator_events(schema)]
enum SecretEvent {
    #[event(internal)]
    Ticked,
}

#[derive(MediatorContext)]
#[mediator(schema)]
struct Nothing;

#[test]
fn a_schema_with_nothing_to_list_is_still_a_schema() {
    let ticked = serde_json::to_value(SecretEvent::Ticked).unwrap();
    assert!(!validator(&read_schema::<NoEvent>())(&ticked));
    assert!(!validator(&read_schema::<SecretEvent>())(&ticked));
    assert!(validator(&written_schema::<SecretEvent>())(&ticked));
    let is_change = validator(&read_schema::<NothingPartial>());
    assert!(is_change(&json!({})) && !is_change(&json!({ "any": 1 })));
}
