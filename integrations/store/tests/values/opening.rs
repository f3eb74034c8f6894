//! A release opens a value only if it would write the same back.

use mediator_store::StoreErrorKind::Unreadable;
use mediator_store::{Options, StoreError};
use serde_json::{Value, json};

use crate::Place;
use crate::app::*;
use crate::common::assert_error;

/// With `value` in the snapshot, and in the log.
fn stored(value: &Value) -> [Place; 2] {
    let places = [Place::new(), Place::new()];
    drop(places[0].open(loose::builder(value.clone()), Options::new()).unwrap());
    let store = places[1].open(loose::builder(Value::Null), Options::new()).unwrap();
    let change = loose::Doc::change().value(value.clone());
    store.mediator().send_with(loose::DocEvent::Edited, |_| change).unwrap();
    drop(store);
    places
}

fn open(place: &Place, options: Options) -> Result<Value, StoreError> {
    Ok(json!(place.open(builder(), options)?.mediator().context().value))
}

#[test]
fn a_value_that_would_be_misread_is_named_and_left_as_it_was() {
    for (value, expected) in [
        (
            json!({"status": "Refunded"}),
            r#"`value.status` is "Refunded", and would come back as "Unknown""#,
        ),
        (json!({"by_status": {"Refunded": 1}}), "`value.by_status.Refunded` would be dropped"),
        (
            json!({"single": 1234567.89}),
            "`value.single` is 1234567.89, and would come back as 1234567.9",
        ),
        (json!({"double": 9007199254740993_u64}), "`value.double` is 9007199254740993"),
        (json!({"sorted": [2, 1, 2]}), "`value.sorted` is [2,1,2], and would come back as [1,2]"),
        (json!({"person": {"name": "a", "years": 0}}), "`value.person.years` would be dropped"),
        (json!({"person": {"name": "a", "old": 1}}), "`value.person.old` would be dropped"),
        (json!({"people": [{"name": "a"}, {"name": "b", "years": 1}]}), "`value.people["),
        (json!({"totalled": {"total": 2}}), "`value.totalled.total` is 2"),
        (
            json!({"tagged": {"type": "Card", "coupon": "x"}}),
            "`value.tagged.coupon` would be dropped",
        ),
        (json!({"flat": {"id": 1, "title": "a"}}), "`value.flat.title` would be dropped"),
        (json!({"tree": [{"wide": "1"}]}), "`value.tree[0].wide`: invalid"),
    ] {
        for place in stored(&value) {
            let before = place.bytes();
            assert_error(&open(&place, Options::new()).unwrap_err(), Unreadable, expected);
            assert!(place.bytes() == before, "{value}");
            let old = place.open(loose::builder(Value::Null), Options::new()).unwrap();
            assert_eq!(old.mediator().read(|doc| doc.value.clone()), value);
        }
    }
}

#[test]
fn order_defaults_aliases_and_retired_fields_are_no_loss() {
    let ada = json!({"name": "ada", "age": 0});
    let row = json!({"sample": null, "grid": null});
    for (value, expected) in [
        (json!({"sorted": [2, 1]}), json!({"sorted": [1, 2]})),
        (json!({"double": 5}), json!({"double": 5.0})),
        (json!({"status": "Settled"}), json!({"status": "Paid"})),
        (json!({"by_status": {"Settled": 1}}), json!({"by_status": {"Paid": 1}})),
        (json!({"person": {"title": "ada", "tags": []}}), json!({"person": ada})),
        (
            json!({"adjacent": {"t": "Person", "c": {"name": "ada"}}}),
            json!({"adjacent": {"t": "Person", "c": ada}}),
        ),
        (json!({"tagged": {"type": "Card"}}), json!({"tagged": {"type": "Card", "voucher": null}})),
        (json!({"pair": [1]}), json!({"pair": [1, 0]})),
        (json!({"row": {"old": [1]}}), json!({"row": row})),
    ] {
        for place in stored(&value) {
            assert_eq!(open(&place, Options::new()).unwrap(), expected);
            // The start has brought the snapshot to this release's names, so a migration sees those.
            let expected = expected.clone();
            let look = Options::new().migrate(1, move |doc| {
                assert_eq!(doc["value"], expected);
                Ok(())
            });
            open(&place, look).unwrap();
        }
    }
}

#[test]
fn a_set_whose_items_gain_a_field_raises_no_false_alarm() {
    let person =
        |index: usize| json!({"title": format!("{}", index / 3), "tags": vec![7; index % 3]});
    for place in stored(&json!({"people": Vec::from_iter((0..300).map(person))})) {
        assert_eq!(open(&place, Options::new()).unwrap()["people"].as_array().unwrap().len(), 300);
    }
}

#[test]
fn a_migration_that_was_given_an_old_name_is_refused() {
    for (value, expected) in [
        (
            json!({"person": {"title": "ada"}}),
            "`value.person.title` would come back as `name`, through an alias",
        ),
        (json!({"person": {"title": ""}}), "`value.person.title`"),
        (json!({"status": "Settled"}), r#"`value.status` is "Settled""#),
    ] {
        for place in stored(&value) {
            let before = place.bytes();
            let error = open(&place, Options::new().migrate(1, |_| Ok(()))).unwrap_err();
            assert_error(&error, Unreadable, expected);
            assert!(place.bytes() == before);
        }
    }
    let [place, _] = stored(&json!({"wide": 1}));
    let rename = Options::new().migrate(1, |doc| {
        *doc = json!({"former": doc["value"]});
        Ok(())
    });
    assert_error(
        &open(&place, rename).unwrap_err(),
        Unreadable,
        "`former` would come back as `value`",
    );
}

#[test]
fn a_logged_value_that_a_snapshot_would_leave_out_does_not_stop_a_migration() {
    let place = Place::new();
    let store = place.open(builder(), Options::new()).unwrap();
    store.mediator().send_with(DocEvent::Edited, |_| Doc::change().size(12)).unwrap();
    drop(store);
    open(
        &place,
        Options::new().migrate(1, |doc| {
            assert_eq!(doc["size"], 12);
            Ok(())
        }),
    )
    .unwrap();
}

#[test]
fn a_value_under_an_alias_is_checked_too() {
    let [place, _] = stored(&json!({"status": "Refunded"}));
    let rename = Options::new().migrate(1, |doc| {
        *doc = json!({"former": doc["value"], "list": [], "rows": {}, "grid": {}, "days": 1});
        Ok(())
    });
    assert_error(
        &open(&place, rename).unwrap_err(),
        Unreadable,
        r#"`former.status` is "Refunded""#,
    );
}
