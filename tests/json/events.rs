//! `Serialize` and `Deserialize` for an enum of events.

use std::borrow::Cow;
use std::fmt::Debug;
use std::marker::PhantomData;
use std::sync::mpsc::Sender;

use mediator::JsonEvent;
use mediator::prelude::*;
use serde_json::{from_str, to_string};

#[mediator_events(serde)]
#[derive(Debug, PartialEq)]
enum Shape {
    Unit,
    #[event(name = "one:field")]
    One(u32),
    Maybe(Option<f64>),
    Two(String, bool),
    Named {
        r#type: String,
        count: u8,
    },
    NoFields {},
    NoItems(),
    Batch(Vec<Self>),
    #[event(internal)]
    Secret(u8),
    #[cfg(any())]
    Absent(Unknown),
}

/// Checks the exact text, both key orders, and a binary format.
#[track_caller]
fn assert_form<E: JsonEvent + Debug + PartialEq>(event: E, name: &str, payload: &str) {
    let text = format!(r#"{{"event":"{name}","payload":{payload}}}"#);
    assert_eq!(to_string(&event).unwrap(), text);
    assert_eq!(from_str::<E>(&text).unwrap(), event);
    let reversed = format!(r#"{{"payload":{payload},"event":"{name}"}}"#);
    assert_eq!(from_str::<E>(&reversed).unwrap(), event);
    assert_eq!(postcard::from_bytes::<E>(&postcard::to_stdvec(&event).unwrap()).unwrap(), event);
}

#[track_caller]
fn refusal<E: JsonEvent + Debug>(text: &str) -> String {
    let message = from_str::<E>(text).unwrap_err().to_string();
    message.split(" at line").next().unwrap().to_owned()
}

#[test]
fn every_shape_has_its_form() {
    assert_form(Shape::Unit, "unit", "null");
    assert_form(Shape::One(7), "one:field", "7");
    assert_form(Shape::Maybe(None), "maybe", "null");
    assert_form(Shape::Two("a".into(), true), "two", r#"["a",true]"#);
    assert_form(
        Shape::Named { r#type: "a".into(), count: 2 },
        "named",
        r#"{"type":"a","count":2}"#,
    );
    assert_form(Shape::NoFields {}, "no_fields", "{}");
    assert_form(Shape::NoItems(), "no_items", "[]");
    assert_form(Shape::Batch(vec![Shape::Unit]), "batch", r#"[{"event":"unit","payload":null}]"#);
    assert_form(Shape::Secret(1), "secret", "1");
}

#[test]
fn only_a_payload_with_nothing_to_say_may_be_absent() {
    assert_eq!(from_str::<Shape>(r#"{"event":"unit"}"#).unwrap(), Shape::Unit);
    assert_eq!(from_str::<Shape>(r#"{"event":"no_fields"}"#).unwrap(), Shape::NoFields {});
    assert_eq!(refusal::<Shape>(r#"{"event":"maybe"}"#), "missing field `payload`");
    assert_eq!(refusal::<Shape>(r#"{"event":"two"}"#), "missing field `payload`");
    assert_eq!(refusal::<Shape>(r#"{"event":"named"}"#), "missing field `type`");
}

#[test]
fn other_keys_are_refused() {
    for (text, expected) in [
        (r#"{"event":"unit","x":1}"#, "unknown key `x`, expected `event` or `payload`"),
        (r#"{"event":"unit","event":"unit"}"#, "duplicate key `event`"),
        (r#"{"payload":1,"payload":2,"event":"one:field"}"#, "duplicate key `payload`"),
        (r#"{"payload":1}"#, "missing field `event`"),
        (r#"{"event":"unit","payload":1}"#, "invalid type: integer `1`, expected unit"),
        (r#"{"event":"no_fields","payload":{"x":1}}"#, "unknown field `x`, there are no fields"),
        (r#"{"event":"unti"}"#, r#"no event is named "unti"; the nearest name is "unit""#),
    ] {
        assert_eq!(refusal::<Shape>(text), expected);
    }
}

#[test]
fn a_nan_is_not_written_as_null() {
    let error = to_string(&Shape::Maybe(Some(f64::NAN))).unwrap_err();
    assert_eq!(error.to_string(), "cannot write `payload`: JSON has no number for NaN");
}

#[test]
fn events_inside_events_do_not_double_the_work_at_each_level() {
    let deep = (0..45).fold(Shape::Unit, |inner, _| Shape::Batch(vec![inner]));
    assert_eq!(from_str::<Shape>(&to_string(&deep).unwrap()).unwrap(), deep);
}

mod hex {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(number: &u32, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&format!("{number:x}"))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
        u32::from_str_radix(&String::deserialize(deserializer)?, 16).map_err(Error::custom)
    }
}

#[test]
fn attributes_on_fields_are_honoured() {
    #[mediator_events(serde, local)]
    #[derive(Debug, PartialEq)]
    #[serde(rename_all_fields = "camelCase")]
    enum Styled {
        Paint {
            line_width: u8,
            #[serde(with = "hex", rename = "rgb", alias = "color")]
            colour: u32,
            #[serde(default)]
            layer_name: Cow<'static, str>,
            #[serde(skip)]
            cached: bool,
        },
        #[serde(rename_all = "SCREAMING_SNAKE_CASE")]
        Shout {
            how_loud: u8,
        },
        Raw(#[serde(with = "hex")] u32),
    }

    let paint =
        || Styled::Paint { line_width: 1, colour: 255, layer_name: "".into(), cached: false };
    assert_form(paint(), "paint", r#"{"lineWidth":1,"rgb":"ff","layerName":""}"#);
    assert_form(Styled::Shout { how_loud: 11 }, "shout", r#"{"HOW_LOUD":11}"#);
    assert_form(Styled::Raw(16), "raw", r#""10""#);
    let short = r#"{"event":"paint","payload":{"lineWidth":1,"color":"ff"}}"#;
    assert_eq!(from_str::<Styled>(short).unwrap(), paint());
}

#[test]
fn a_skipped_variant_may_hold_anything() {
    #[mediator_events(serde)]
    #[derive(Debug)]
    enum Job {
        #[serde(skip)]
        Ask(Sender<u8>, &'static str),
        Stop,
    }

    let error = to_string(&Job::Ask(std::sync::mpsc::channel().0, "")).unwrap_err();
    assert!(error.to_string().contains("Job::Ask cannot be serialized"), "{error}");
    let expected = "it is marked `#[serde(skip)]`, so it cannot be read";
    assert_eq!(refusal::<Job>(r#"{"event":"ask"}"#), expected);
    assert!(matches!(from_str(r#"{"event":"stop"}"#), Ok(Job::Stop)));
}

#[test]
fn a_generic_enum_bounds_only_what_it_writes() {
    #[derive(Debug, PartialEq)]
    struct Opaque;

    #[mediator_events(serde)]
    #[derive(Debug, PartialEq)]
    enum Boxed<T, Tag, U = u8> {
        Put { items: Vec<T>, tag: PhantomData<Tag> },
        Stated(#[serde(bound(deserialize = "U: serde::Deserialize<'de>"))] U),
        Again(Box<Self>),
    }

    let put = Boxed::<u8, Opaque>::Put { items: vec![1], tag: PhantomData };
    assert_form(put, "put", r#"{"items":[1],"tag":null}"#);
    let again = Boxed::<u8, Opaque>::Again(Box::new(Boxed::Stated(2)));
    assert_form(again, "again", r#"{"event":"stated","payload":2}"#);
}

#[test]
fn a_namespace_adds_to_the_name_and_not_to_the_payload() {
    #[mediator_events(serde)]
    #[derive(Debug, PartialEq)]
    enum Middle {
        #[event(namespace)]
        Shape(Shape),
    }

    #[mediator_events(serde)]
    #[derive(Debug, PartialEq)]
    enum Outer {
        Before,
        #[event(namespace, name = "mid")]
        Middle(Middle),
        After(u8),
    }

    assert_form(Outer::Before, "before", "null");
    assert_form(Outer::Middle(Middle::Shape(Shape::One(1))), "mid:shape:one:field", "1");
    assert_form(Outer::Middle(Middle::Shape(Shape::Unit)), "mid:shape:unit", "null");
    assert_form(Outer::After(2), "after", "2");
}

#[test]
fn outside_input_cannot_hide_an_internal_event_in_a_payload() {
    #[mediator_events(serde)]
    enum PostEvent {
        Batch(Vec<PostEvent>),
        #[event(internal)]
        Secret,
    }

    let batch = r#"{"event": "batch", "payload": [{"payload": null, "event": "secret"}]}"#;
    let error = PostMediator::new(()).send_json(batch).unwrap_err().to_string();
    assert!(error.contains(r#"event "secret" is internal"#), "{error}");
    assert!(from_str::<PostEvent>(batch).is_ok(), "trusted input is read afterwards");
}
