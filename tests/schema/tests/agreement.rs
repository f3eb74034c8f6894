//! A schema accepts what the library reads, refuses the rest, and describes what it writes.

use std::collections::BTreeSet;

use mediator::{EntityEdit, MapEdit, OptionEdit, SetEdit, TextEdit, VecEdit};
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::inputs::{generate, mutations};
use crate::shop::*;
use crate::{read_schema, validator, written_schema};

/// The names that a schema could wrongly have or lack.
const WORDS: &str = "payload q SEARCH_TEXT search_text max limit unit_price pool seenAt password who \
    user login user_name secret cache subtotal grand_total clear remove replace insert value yes cleared \
    refunded connected users users:banned user:created audit:rotated users:key:rotated";

/// Written without a look at the schemas.
fn event_samples() -> Vec<Value> {
    let payloads = json!({
        "cleared": null, "no_items": [], "no_fields": {}, "removed": 1, "coupon": "ten",
        "moved": [1, 2], "scrolled": [1, true], "poked": null,
        "lined": { "count": 1, "note": "", "parts": {} },
        "item:added": { "unitPrice": 1, "type": "tea", "nickname": "t", "giftTags": ["a"] },
        "searched": { "SEARCH_TEXT": "tea", "limit": 1 },
        "filtered": { "cheap": true, "seenAt": 1, "password": "" },
        "agreed": { "terms": "yes", "age": 1 },
        "batch": [{ "event": "cleared" }, { "event": "removed", "payload": 1 }],
        "patched": { "grandTotal": 1 },
        "users:created": { "name": "Ada" }, "users:key:rotated": true,
    });
    let events = payloads.as_object().unwrap().iter();
    events.map(|(name, payload)| json!({ "event": name, "payload": payload })).collect()
}

fn change_samples() -> Vec<Value> {
    let line = json!({ "count": 1, "note": "", "parts": {} });
    let fields = json!({
        "grandTotal": 1, "user": "Ada", "open": "no", "secret": "",
        "banner": [{ "splice": { "at": 0, "remove": 0, "insert": "a" } }, { "replace": "b" }],
        "ratings": [
            { "push": 1 }, { "insert": { "index": 0, "value": null } }, { "remove": 0 }, "clear",
            { "set": { "index": 0, "value": 1 } }, { "replace": [1] },
            { "splice": { "index": 0, "remove": 0, "insert": [1] } }, { "move": { "from": 0, "to": 1 } },
        ],
        "queue": [{ "push": "a" }],
        "tags": [{ "insert": "a" }, { "remove": "a" }, "clear", { "replace": ["a"] }],
        "offer": [{ "set": line }, "clear", { "update": { "count": 2 } }],
        "stock": [
            { "insert": { "key": 1, "value": null } }, { "set": { "key": 1, "value": true } },
            { "remove": 1 }, "clear", { "replace": [[1, true]] },
        ],
        "lines": [
            { "insert": { "key": 1, "value": line } }, { "remove": 1 }, "clear", { "replace": [[1, line]] },
            { "update": { "key": 1, "change": { "parts": [{ "update": { "key": "a", "change": {} } }] } } },
        ],
        "sample": { "note": [{ "replace": "" }] },
    });
    let one_each = |(key, value): (&String, &Value)| match value {
        Value::Array(edits) => edits.iter().map(|edit| json!({ key: [edit] })).collect(),
        _ => vec![json!({ key: value })],
    };
    fields.as_object().unwrap().iter().flat_map(one_each).collect()
}

/// Whether `input` spells a part of `written` in one of the two ways that only serde takes: an
/// object as the array of its values, or a name as `{name: null}`.
fn is_serde_shorthand(input: &Value, written: &Value) -> bool {
    match (input, written) {
        (Value::Array(_), Value::Object(_)) | (Value::Object(_), Value::String(_)) => true,
        (Value::Array(items), Value::Array(others)) => {
            items.iter().zip(others).any(|(item, other)| is_serde_shorthand(item, other))
        }
        (Value::Object(object), _) => {
            object.iter().any(|(key, value)| is_serde_shorthand(value, &written[key]))
        }
        _ => false,
    }
}

fn check_agreement<T: JsonSchema + Serialize>(
    samples: Vec<Value>,
    read: impl Fn(&str) -> Option<T>,
) {
    let (schema, mut rng) = (read_schema::<T>(), fastrand::Rng::with_seed(14));
    let (is_valid, is_written_form) = (validator(&schema), validator(&written_schema::<T>()));
    let words: Vec<&str> = WORDS.split(' ').collect();
    for sample in &samples {
        assert!(read(&sample.to_string()).is_some(), "{sample}");
    }
    let mut inputs: Vec<Value> =
        samples.iter().flat_map(|sample| mutations(sample, &words)).collect();
    inputs.extend(samples);
    for _ in 0..300 {
        let generated = generate(&schema, &schema, 0, &mut rng);
        let nearby = mutations(&generated, &words[..4]);
        inputs.extend((0..5).filter_map(|_| rng.choice(&nearby).cloned()));
        inputs.push(generated);
    }

    let (mut accepted, mut refused, mut faults) = (0, 0, Vec::new());
    for input in &inputs {
        let written = read(&input.to_string()).map(|value| serde_json::to_value(value).unwrap());
        match (is_valid(input), &written) {
            (true, Some(_)) => accepted += 1,
            (false, None) => refused += 1,
            (false, Some(written)) if is_serde_shorthand(input, written) => {}
            (verdict, _) => faults.push(format!("only the schema says {verdict} to {input}")),
        }
        let misfit = written.filter(|written| !is_written_form(written));
        faults.extend(misfit.map(|written| format!("{written} is written against the schema")));
    }
    faults.sort_by_key(String::len);
    assert!(
        faults.is_empty(),
        "{} faults:\n{}",
        faults.len(),
        faults[..faults.len().min(20)].join("\n")
    );
    println!("{accepted} accepted and {refused} refused by both, of {}", inputs.len());
    assert!(accepted > 500 && refused > 500);
}

#[test]
fn the_schema_of_events_accepts_what_send_json_accepts() {
    let shop = ShopMediator::new(());
    check_agreement(event_samples(), |json| {
        shop.send_json(json).ok().map(|_| shop.parse_json(json).unwrap())
    });
}

#[test]
fn the_schema_of_changes_accepts_what_the_partial_reads() {
    check_agreement::<ShopPartial>(change_samples(), |json| serde_json::from_str(json).ok());
}

#[test]
fn only_the_written_schema_has_the_internal_events() {
    let names = |schema: Value| -> BTreeSet<String> {
        let name = |event: &Value| event["properties"]["event"]["const"].as_str().unwrap().into();
        schema["oneOf"].as_array().unwrap().iter().map(name).collect()
    };
    let (read, written) = (names(read_schema::<ShopEvent>()), names(written_schema::<ShopEvent>()));
    assert_eq!(Vec::from_iter(&written - &read), ["audit:rotated", "refunded", "users:banned"]);
    assert_eq!(written.len(), ShopEventKind::ALL.len() - 1, "serde skips one");
    assert!(!read_schema::<ShopEvent>().to_string().contains("refunded"));

    let batch = serde_json::to_value(ShopEvent::Batch(vec![ShopEvent::Refunded(1)])).unwrap();
    assert!(validator(&written_schema::<ShopEvent>())(&batch));
    assert!(!validator(&read_schema::<ShopEvent>())(&batch));
}

#[test]
fn the_written_schemas_refuse_what_is_only_read() {
    let is_event = validator(&written_schema::<ShopEvent>());
    assert!(is_event(
        &json!({ "event": "searched", "payload": { "SEARCH_TEXT": "", "max": null } })
    ));
    for event in [
        json!({ "event": "cleared" }),
        json!({ "event": "cleared", "payload": {} }),
        json!({ "event": "searched", "payload": { "SEARCH_TEXT": "" } }),
        json!({ "event": "searched", "payload": { "q": "", "max": null } }),
        json!({ "event": "filtered", "payload": { "cheap": null, "seenAt": "any" } }),
        json!({ "event": "filtered", "payload": { "cheap": null, "seenAt": 1, "password": "" } }),
    ] {
        assert!(!is_event(&event), "{event}");
    }
    let is_change = validator(&written_schema::<ShopPartial>());
    assert!(!is_change(&json!({ "user": "Ada" })) && !is_change(&json!({ "secret": "" })));
}

#[test]
fn each_edit_type_lists_the_variants_that_serde_knows() {
    fn check<Edit: JsonSchema + DeserializeOwned>() {
        let error = serde_json::from_str::<Edit>(r#""?""#).err().unwrap().to_string();
        let known: Vec<&str> = error.split('`').skip(3).step_by(2).collect();
        let schema = read_schema::<Edit>();
        let listed = schema["oneOf"].as_array().unwrap().iter();
        let listed = listed.map(|edit| edit.get("const").unwrap_or(&edit["required"][0]));
        assert_eq!(listed.collect::<Vec<_>>(), known);
    }
    check::<TextEdit>();
    check::<VecEdit<u8>>();
    check::<SetEdit<u8>>();
    check::<OptionEdit<String>>();
    check::<MapEdit<u8, u8>>();
    check::<EntityEdit<u8, Line>>();
}

#[test]
fn the_differences_are_those_that_the_manual_states() {
    let shop = ShopMediator::builder(()).max_json_bytes(100).build();
    let is_valid = validator(&read_schema::<ShopEvent>());
    let verdicts =
        |json: &str| (is_valid(&serde_json::from_str(json).unwrap()), shop.send_json(json).is_ok());
    let large = json!({ "event": "coupon", "payload": "x".repeat(100) }).to_string();
    for json in [
        r#"{"event": "removed", "payload": 1.0}"#,
        r#"{"event": "cleared", "event": "cleared"}"#,
        &large,
    ] {
        assert_eq!(verdicts(json), (true, false), "{json}");
    }
    for json in [
        r#"{"event": "users:created", "payload": ["Ada"]}"#,
        r#"{"event": "patched", "payload": {"tags": [{"clear": null}]}}"#,
    ] {
        assert_eq!(verdicts(json), (false, true), "{json}");
    }
}
