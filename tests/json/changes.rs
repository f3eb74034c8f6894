//! `Serialize` and `Deserialize` for a partial.

use std::fmt::Debug;
use std::time::Duration;

use mediator::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{from_str, to_string, to_value};

use crate::shop::*;

#[track_caller]
fn assert_form<P: Serialize + DeserializeOwned + Debug + PartialEq>(changes: P, text: &str) {
    assert_eq!(to_string(&changes).unwrap(), text);
    assert_eq!(from_str::<P>(text).unwrap(), changes);
    assert_eq!(
        postcard::from_bytes::<P>(&postcard::to_stdvec(&changes).unwrap()).unwrap(),
        changes
    );
}

#[track_caller]
fn assert_refused<P: DeserializeOwned + Debug>(text: &str, start: &str) {
    let message = from_str::<P>(text).unwrap_err().to_string();
    assert!(message.starts_with(start), "{message}");
}

#[test]
fn only_set_fields_are_written_and_null_clears() {
    assert_form(ShopPartial::default(), "{}");
    assert_form(Shop::change().total(0), r#"{"total":0}"#);
    assert_form(Shop::change().user(None).rate(Some(0.5)), r#"{"user":null,"rate":0.5}"#);
}

#[test]
fn mistakes_are_named() {
    for (text, start) in [
        (r#"{"total":null}"#, "invalid type: null, expected i64"),
        (r#"{"settings":null}"#, "invalid type: null, expected an object of the fields to change"),
        (r#"{"items":null}"#, "invalid type: null, expected a sequence"),
        (r#"{"items":["tea"]}"#, "unknown variant `tea`, expected one of `push`, `insert`, `set`"),
        (r#"{"items":[{"set":{"index":0,"value":"","x":1}}]}"#, "unknown field `x`"),
        (r#"{"totl":1}"#, "unknown field `totl`, expected one of `user`, `total`, `rate`"),
        (r#"{"settings":{"font":{"x":1}}}"#, "unknown field `x`, expected `family` or `size`"),
        (r#"{"user":null,"user":"a"}"#, "duplicate field `user`"),
        ("[]", "invalid type: sequence"),
    ] {
        assert_refused::<ShopPartial>(text, start);
    }
}

#[test]
fn an_edit_without_its_value_does_not_mean_none() {
    type Edit = mediator::VecEdit<Option<u8>>;
    assert_refused::<Edit>(r#"{"set":{"index":0}}"#, "missing field `value`");
    assert_refused::<Edit>(r#"{"insert":{"index":0}}"#, "missing field `value`");
    type Entry = mediator::MapEdit<Option<u8>, Option<u8>>;
    assert_refused::<Entry>(r#"{"set":{"key":0}}"#, "missing field `value`");
    assert_refused::<Entry>(r#"{"insert":{"value":0}}"#, "missing field `key`");
}

#[test]
fn a_value_that_would_come_back_as_another_is_refused() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Wrapped(Option<f32>);

    #[derive(MediatorContext)]
    #[mediator(serde)]
    struct Lossy {
        rate: Option<f64>,
        twice: Option<Option<u8>>,
        #[mediator(nested)]
        deep: Vec<(u8, Option<Wrapped>)>,
    }

    let push = |inner| Lossy::change().deep(mediator::VecEdit::Push((0, Some(Wrapped(inner)))));
    let some_null = "a `Some` of a null value would be read back as `None`";
    for (changes, key, loss) in [
        (Lossy::change().rate(Some(f64::NAN)), "rate", "JSON has no number for NaN"),
        (push(Some(f32::NEG_INFINITY)), "deep[0]", "JSON has no number for -inf"),
        (Lossy::change().twice(Some(None)), "twice", some_null),
        (push(None), "deep[0]", some_null),
    ] {
        let expected = format!("cannot write `{key}`: {loss}");
        assert_eq!(to_string(&changes).unwrap_err().to_string(), expected);
        assert_eq!(to_value(&changes).unwrap_err().to_string(), expected);
        let binary: LossyPartial =
            postcard::from_bytes(&postcard::to_stdvec(&changes).unwrap()).unwrap();
        assert_eq!(format!("{binary:?}"), format!("{changes:?}"));
    }
    assert_form(push(Some(1.0)).twice(None), r#"{"twice":null,"deep":[{"push":[0,1.0]}]}"#);
}

mod seconds {
    use super::*;

    pub fn serialize<S: Serializer>(time: &Duration, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(time.as_secs())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
        u64::deserialize(deserializer).map(Duration::from_secs)
    }
}

#[test]
fn the_contexts_attributes_carry_over() {
    #[derive(MediatorContext, Default, Serialize, Deserialize)]
    #[mediator(serde)]
    #[serde(rename_all = "camelCase", default, deny_unknown_fields)]
    struct Account {
        #[serde(alias = "login", skip_serializing_if = "Option::is_none")]
        user_name: Option<String>,
        #[serde(rename = "ttl", with = "seconds")]
        time_to_live: Duration,
        #[serde(serialize_with = "seconds::serialize", deserialize_with = "seconds::deserialize")]
        idle: Duration,
        #[serde(default = "u8::max_value", rename(serialize = "out", deserialize = "in"))]
        r#type: u8,
        #[serde(skip_serializing)]
        password: String,
        #[serde(skip)]
        cache: u8,
        #[serde(skip_serializing, skip_deserializing)]
        scratch: u8,
        #[mediator(skip)]
        id: u8,
    }

    let minute = Duration::from_secs(60);
    assert_form(AccountPartial::default(), "{}");
    assert_form(Account::change().user_name(None), r#"{"userName":null}"#);
    assert_form(Account::change().time_to_live(minute).idle(minute), r#"{"ttl":60,"idle":60}"#);
    assert_form(Account::change().r#type(1), r#"{"out":1}"#);
    assert_eq!(
        from_str::<AccountPartial>(r#"{"login":"a","in":1,"password":"p"}"#).unwrap(),
        Account::change().user_name(Some("a".into())).r#type(1).password("p".into()),
    );
    assert_eq!(to_string(&Account::change().password("p".into()).cache(1)).unwrap(), "{}");
    assert_refused::<AccountPartial>(
        r#"{"login":"a","userName":"b"}"#,
        "duplicate field `userName`",
    );
    for key in ["cache", "scratch", "id", "user_name"] {
        assert_refused::<AccountPartial>(&format!(r#"{{"{key}":1}}"#), "unknown field");
    }
}

#[test]
fn every_rename_rule_gives_serdes_keys() {
    macro_rules! compare {
        ($($rule:literal)*) => {$({
            #[derive(MediatorContext, Default, Serialize)]
            #[mediator(serde)]
            #[serde(rename_all = $rule)]
            struct Names {
                one: u8,
                two_long_words: u8,
                x_2d: u8,
                _hidden: u8,
                r#loop: u8,
                last_: u8,
            }

            let whole = to_string(&Names::default()).unwrap();
            assert_form(NamesPartial::from(Names::default()), &whole);
        })*};
    }
    compare!("lowercase" "UPPERCASE" "PascalCase" "camelCase" "snake_case");
    compare!("SCREAMING_SNAKE_CASE" "kebab-case" "SCREAMING-KEBAB-CASE");
}

#[test]
fn a_generic_context_bounds_only_what_it_writes() {
    #[derive(Debug, PartialEq)]
    struct Opaque;

    #[derive(MediatorContext)]
    #[mediator(serde)]
    struct Store<'a, T, Hidden> {
        label: std::borrow::Cow<'a, str>,
        #[mediator(nested)]
        rows: Vec<T>,
        #[serde(skip)]
        hidden: Hidden,
    }

    let changes = Store::<u8, Opaque>::change().label("a".into()).rows(mediator::VecEdit::Push(1));
    assert_form(changes, r#"{"label":"a","rows":[{"push":1}]}"#);
}

#[test]
fn a_context_without_fields_is_an_empty_object() {
    #[derive(MediatorContext)]
    #[mediator(serde)]
    struct Nothing;

    assert_form(NothingPartial::from(Nothing), "{}");
    assert_refused::<NothingPartial>(r#"{"a":1}"#, "unknown field `a`, there are no fields");
}
