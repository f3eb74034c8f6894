//! Outside input means the same in either order of its keys, at any depth.

use mediator::JsonErrorKind;
use mediator::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[mediator_events(serde)]
#[derive(Debug, PartialEq)]
enum MixerEvent {
    Muted,
    Gain(f32),
    Seek(u128),
    Route {
        to: u8,
    },
    Note(Value),
    Batch(Vec<MixerEvent>),
    Either(Box<Either>),
    #[event(internal)]
    Reset,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Either {
    Event(MixerEvent),
    Other(Value),
}

fn parse(text: impl AsRef<[u8]>) -> Result<MixerEvent, JsonErrorKind> {
    MixerMediator::new(()).parse_json(text).map_err(|error| error.kind())
}

fn spellings(name: &str, payload: &str) -> [String; 3] {
    [
        format!(r#"{{"event":"{name}","payload":{payload}}}"#),
        format!(r#"{{ "payload" : {payload}, "event" : "{name}" }}"#),
        format!(r#"{{"p\u0061yload":{payload},"\u0065vent":"{name}"}}"#),
    ]
}

#[test]
fn each_order_accepts_and_refuses_the_same() {
    use MixerEvent::*;

    let lookalike = json!({"payload": "}\"{", "x": {"event": "reset"}});
    for (name, payload, mut expected) in [
        ("gain", "7.038531e-26", Some(Gain(7.038531e-26))),
        ("gain", "1e39", None),
        ("seek", &u128::MAX.to_string(), Some(Seek(u128::MAX))),
        ("route", r#"{"to":1,"to":2}"#, None),
        ("note", &lookalike.to_string(), Some(Note(lookalike.clone()))),
        ("muted", "{}", Some(Muted)),
        ("muted", "null", Some(Muted)),
        ("muted", r#"{"for":1}"#, None),
        ("muted", "0", None),
        ("reset", "null", None),
        ("unheard", "null", None),
    ] {
        let mut texts = spellings(name, payload).to_vec();
        for _ in 0..3 {
            texts.iter().for_each(|text| assert_eq!(parse(text).ok(), expected, "{text}"));
            let batches = texts.iter().map(|text| format!(r#"[{{"event":"muted"}},{text}]"#));
            texts = batches.flat_map(|batch| spellings("batch", &batch)).collect();
            expected = expected.map(|event| Batch(vec![Muted, event]));
        }
    }
}

#[test]
fn so_it_does_inside_a_type_that_buffers() {
    for inner in spellings("route", r#"{"to":1,"to":2}"#) {
        let parsed = parse(format!(r#"{{"event":"either","payload":{inner}}}"#));
        let other = Either::Other(json!({"event": "route", "payload": {"to": 2}}));
        assert_eq!(parsed, Ok(MixerEvent::Either(Box::new(other))), "{inner}");
    }
}

#[test]
fn the_keys_that_serde_json_reserves_are_refused_whatever_its_features() {
    for key in ["$serde_json::private::RawValue", r"\u0024serde_json::private::Number"] {
        let text = format!(r#"{{"event":"note","payload":{{"{key}":"1"}}}}"#);
        assert_eq!(parse(text), Err(JsonErrorKind::Payload));
        assert!(parse(format!(r#"{{"event":"note","payload":{{"$ref":"{key}"}}}}"#)).is_ok());
    }
}
