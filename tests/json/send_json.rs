//! Events from outside.

use std::error::Error;
use std::sync::{Arc, Mutex};

use mediator::JsonErrorKind::{self, *};

use super::*;

const LOGIN: &str = r#"{"event": "user:login", "payload": {"user": "zoë 🦀"}}"#;

/// Also checks that no callback ran.
#[track_caller]
fn assert_refused(input: impl AsRef<[u8]>, kind: JsonErrorKind, message: &str) {
    let builder = ShopMediator::builder(Shop::default());
    let shop = builder.observe(All, |_, _, event| panic!("{event:?} was sent")).build();
    let error = shop.send_json(input).unwrap_err();
    assert_eq!((error.kind(), error.to_string().as_str()), (kind, message));
    assert!(error.send_error().is_none());
}

#[test]
fn it_takes_the_normal_path() {
    let shop = ShopMediator::new(Shop::default());
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&heard);
    shop.on(All, move |cx, event| log.lock().unwrap().push((event.name(), cx.total)));
    let add = r#"{"payload": {"name": "tea", "price": 4}, "event": "item:added"}"#;

    let error = shop.send_json(add).unwrap_err();
    assert_eq!(error.kind(), Send);
    assert_eq!(error.to_string(), r#"event "item:added": cancelled: sign in first"#);
    assert_eq!(error.send_error().unwrap().reason(), Some("sign in first"));

    assert_eq!(shop.send_json(LOGIN).unwrap(), Sent::Delivered);
    shop.send_json(add.as_bytes()).unwrap();
    shop.send_json(String::from(r#"{"event": "admin:audit", "payload": 1}"#)).unwrap();
    assert_eq!(*heard.lock().unwrap(), [("user:login", 0), ("item:added", 4), ("admin:audit", 4)]);
}

#[test]
fn it_is_queued_inside_a_callback() {
    let shop = ShopMediator::new(Shop::default());
    shop.on_edited(|cx, ()| assert_eq!(cx.mediator().send_json(LOGIN).unwrap(), Sent::Queued));
    shop.send_json(r#"{"event": "edited", "payload": null}"#).unwrap();
    assert!(shop.context().user.is_some());
}

#[test]
fn input_works_however_it_was_saved() {
    for saved in savings(&format!("\n{LOGIN}\n\n")) {
        let shop = ShopMediator::new(Shop::default());
        shop.send_json(&saved).unwrap();
        assert_eq!(shop.context().user.as_deref(), Some("zoë 🦀"), "{saved:?}");
    }
}

#[test]
fn numbers_are_exact_in_either_key_order() {
    let shop = ShopMediator::new(Shop::default());
    let payload = format!(r#""payload": [{}, 0.1]"#, u128::MAX);
    for text in [
        format!(r#"{{"event": "measured", {payload}}}"#),
        format!(r#"{{{payload}, "event": "measured"}}"#),
    ] {
        assert_eq!(shop.parse_json(text).unwrap(), ShopEvent::Measured(u128::MAX, 0.1));
    }
    assert_refused(
        r#"{"event":"measured","payload":[1,1e39]}"#,
        Payload,
        r#"event "measured": `payload[1]`: number out of range at column 37"#,
    );
}

#[test]
fn changes_and_meta_cannot_be_sent_along() {
    assert_refused(
        r#"{"event":"edited","meta":{"user":"root"}}"#,
        NotAnEvent,
        "not an event: unknown key `meta`, expected `event` or `payload` at column 24",
    );
    assert_refused(
        r#"{"event":"edited","changes":{"total":1}}"#,
        NotAnEvent,
        "not an event: unknown key `changes`, expected `event` or `payload` at column 27",
    );
    assert_refused(
        r#"{"event":"user:login","payload":{"user":"a","total":1}}"#,
        Payload,
        r#"event "user:login": `payload.total`: unknown field `total`, expected `user` at column 51"#,
    );
}

#[test]
fn an_internal_event_is_refused_before_its_payload_is_read() {
    for name in ["refund", "admin:wipe", "root:audit"] {
        let message = format!(r#"event "{name}" is internal, so outside input cannot send it"#);
        for payload in ["1", "null", r#""wrong""#] {
            let text = format!(r#"{{"event":"{name}","payload":{payload}}}"#);
            assert_refused(text, InternalEvent, &message);
            let reversed = format!(r#"{{"payload":{payload},"event":"{name}"}}"#);
            assert_refused(reversed, InternalEvent, &message);
        }
    }
    assert_refused(
        r#"{"event":"\u0072efund","payload":1}"#,
        InternalEvent,
        r#"event "refund" is internal, so outside input cannot send it"#,
    );
    assert_refused(
        r#"{"event":"note","payload":1,"event":"refund"}"#,
        NotAnEvent,
        "not an event: duplicate key `event` at column 35",
    );
}

#[test]
fn an_unknown_event_gets_the_nearest_public_name() {
    assert_refused(
        r#"{"event":"item:add"}"#,
        UnknownEvent,
        r#"no event is named "item:add"; the nearest name is "item:added""#,
    );
    let error =
        ShopMediator::new(Shop::default()).send_json(r#"{"event":"admin:wip"}"#).unwrap_err();
    let unknown = error.get_ref().unwrap().downcast_ref::<mediator::UnknownEvent>().unwrap();
    assert_eq!(unknown.nearest(), Some("admin:audit"));
    assert!(error.source().is_none(), "the message has the cause already");
}

#[test]
fn a_wrong_payload_is_named_with_its_event_and_field() {
    assert_refused(
        "{\n  \"payload\": {\"name\": \"é\", \"price\": \"4\"},\n  \"event\": \"item:added\"\n}",
        Payload,
        r#"event "item:added": `payload.price`: invalid type: string "4", expected i64 at line 2, column 39"#,
    );
    assert_refused(
        r#"{"event":"item:added","payload":{"name":"tea"}}"#,
        Payload,
        r#"event "item:added": `payload`: missing field `price` at column 46"#,
    );
    assert_refused(
        r#"{"event":"item:added"}"#,
        Payload,
        r#"event "item:added": missing field `payload` at column 22"#,
    );
}

#[test]
fn what_is_not_an_event_says_why() {
    assert_refused(" \r\n", Syntax, "the input is empty");
    assert_refused(
        r#"{"event":"edited""#,
        Syntax,
        "not JSON: EOF while parsing an object at column 17",
    );
    assert_refused(r#"{"event":"edited"} x"#, Syntax, "not JSON: trailing characters at column 20");
    assert_refused("{}", NotAnEvent, "not an event: missing field `event` at column 2");
    assert_refused(
        r#"["edited",null]"#,
        NotAnEvent,
        r#"not an event: invalid type: sequence, expected an object, as in {"event": "name", "payload": …} at column 1"#,
    );
}

#[test]
fn what_only_looks_like_json_gets_advice() {
    let shop = ShopMediator::new(Shop::default());
    for (text, advice) in [
        (r#"{"event":"note","payload":["é",NaN]}"#, "JSON has no NaN or infinity"),
        (r#"{"event":"note","payload":-Infinity}"#, "JSON has no NaN or infinity"),
        (r#"{"event":"note","payload":None}"#, "JSON has `true`, `false` and `null`"),
        ("{\n  // why\n}", "JSON has no comments"),
        ("```json", "remove the Markdown fence"),
        ("{'event':'edited'}", "JSON needs straight double quotes"),
        ("{“event”:“edited”}", "JSON needs straight double quotes"),
        (r#"{"event":"edited", }"#, "remove the last comma"),
        (r#"{"event":"note","payload":[1,]}"#, "remove the last comma"),
        (r#"{"event":"edited"},"#, "remove the last comma"),
        (r#"{"event":"edited"} {"event":"edited"}"#, "give each one a line of its own"),
        (r#"{"event":"edited"},{"event":"edited"}"#, "give each one a line of its own"),
        ("{", "put each object on one line, as `jq -c` does"),
        (r#"  "event": "edited","#, "put each object on one line, as `jq -c` does"),
        ("}", "put each object on one line, as `jq -c` does"),
    ] {
        let message = shop.send_json(text).unwrap_err().to_string();
        assert!(message.ends_with(advice), "{text}: {message}");
    }
    assert_refused(r##"{"event":"#"##, Syntax, "not JSON: EOF while parsing a string at column 11");
}

#[test]
fn another_encoding_is_named_and_not_guessed() {
    let advice = |problem| format!("{problem}; save the input as UTF-8");
    assert_refused(b"{\"event\":\"\xE9\"}", Encoding, &advice("byte 11 (0xE9) is not UTF-8"));
    let [little, _] = utf16(LOGIN);
    assert_refused(&little, Encoding, &advice("byte 1 (0xFF) is not UTF-8"));
    let unmarked =
        "not JSON: key must be a string at column 2; if the input is UTF-16, save it as UTF-8";
    assert_refused(b"{\0}\0", Syntax, unmarked);
}

#[test]
fn the_size_limit_is_exact_and_can_be_set() {
    let limited = |limit| ShopMediator::builder(Shop::default()).max_json_bytes(limit).build();
    limited(LOGIN.len()).send_json(LOGIN).unwrap();
    assert_eq!(limited(LOGIN.len() - 1).send_json(LOGIN).unwrap_err().kind(), TooLarge);
    assert_refused(
        vec![b' '; (16 << 20) + 1],
        TooLarge,
        "16777217 bytes are more than the limit of 16777216 (`max_json_bytes`)",
    );
}

#[test]
fn the_depth_limit_is_exact_and_ignores_strings() {
    let note = |payload: String| format!(r#"{{"event":"note","payload":{payload}}}"#);
    let nested = |depth| note("[".repeat(depth) + &"]".repeat(depth));
    let shop = ShopMediator::new(Shop::default());
    shop.send_json(nested(126)).unwrap();
    shop.send_json(note(format!(r#""\\\"{}""#, "[".repeat(200)))).unwrap();
    for depth in [127, 1_000_000] {
        assert_refused(nested(depth), TooDeep, "the JSON is nested deeper than the limit of 127");
    }
}

#[test]
fn a_message_does_not_repeat_huge_or_unprintable_input() {
    let shop = ShopMediator::new(Shop::default());
    let odd = format!("\\u001b[2J{}", "x".repeat(100_000));
    for text in [
        format!(r#"{{"event":"{odd}"}}"#),
        format!(r#"{{"{odd}":1}}"#),
        format!(r#"{{"event":"admin:audit","payload":"{odd}"}}"#),
        format!(r#"{{"event":"user:login","payload":{{"{odd}":1}}}}"#),
    ] {
        let message = shop.send_json(text).unwrap_err().to_string();
        assert!(message.len() < 1000 && !message.contains('\u{1b}'), "{message}");
    }
}
