//! 0.1.0 stored values that today's checks would refuse. They open, and each difference is reported.

use std::future::ready;

use mediator::hooks::Shape;
use mediator::prelude::*;
use mediator_store::Options;
use mediator_store::StoreErrorKind::Unreadable;
use rusqlite::{Connection, params};
use serde_json::{Value, json};

use crate::app::*;
use crate::common::{PATIENCE, assert_error};
use crate::{Place, reporting};

/// A file in 0.1.0's tables, with this context in its snapshot, these sends in its log, and an outbox.
fn written(context: &Value, sends: &[Value]) -> Place {
    let checksum = |numbers: [i64; 2], text: &str| {
        crc32fast::hash(&[numbers.map(i64::to_le_bytes).as_flattened(), text.as_bytes()].concat())
    };
    let place = Place::new();
    std::fs::write(&place.path, include_bytes!("../released/shop.db")).unwrap();
    let file = Connection::open(&place.path).unwrap();
    file.execute_batch("DELETE FROM log; DELETE FROM outboxes; INSERT INTO outboxes (name, position) VALUES ('all', 1)").unwrap();
    let label =
        json!({"context": "Doc", "events": ["edited", "sent"], "shape": Shape::of::<DocPartial>()});
    let update =
        "UPDATE snapshot SET position = 0, version = 0, label = ?, context = ?, checksum = ?";
    let sum = checksum([0, 0], &format!("{label}{context}"));
    file.execute(update, params![label.to_string(), context.to_string(), sum]).unwrap();
    for (position, send) in (1..).zip(sends) {
        let (line, insert) = (send.to_string(), "INSERT INTO log VALUES (?, 0, 7, ?, ?)");
        file.execute(insert, params![position, checksum([position, 7], &line), line]).unwrap();
    }
    place
}

fn edit(changes: Value) -> Value {
    json!({"v": 1, "event": "edited", "payload": null, "changes": changes})
}

fn both(value: &Value) -> [Place; 2] {
    let whole = json!({"value": value});
    [written(&whole, &[]), written(&json!({}), &[edit(whole)])]
}

#[test]
fn a_difference_is_reported_once_and_then_the_checks_hold() {
    for (value, expected) in [
        (json!({"cell": 9007199254740993_u64}), "`value.cell` is 9007199254740993"),
        (json!({"totalled": {"total": 2}}), "`value.totalled.total` is 2"),
        (json!({"tagged": {"type": "Card", "coupon": "x"}}), "`value.tagged.coupon`"),
        (json!({"tagged": {"type": "Cached", "cache": {"a": 1}}}), "`value.tagged.cache.a`"),
    ] {
        for place in both(&value) {
            let (first, reports) = reporting(builder());
            let store = place.open(first, Options::new()).unwrap();
            let report = reports.recv_timeout(PATIENCE).unwrap();
            assert!(report.contains(expected) && report.contains("0.1"), "{report}");
            drop(store);

            let (second, reports) = reporting(builder());
            drop(place.open(second, Options::new()).unwrap());
            assert_eq!(reports.try_recv().ok(), None);
            let spoil = Options::new().migrate(1, |doc| {
                doc["value"] = json!({"status": "Lost"});
                Ok(())
            });
            assert_error(&place.open(builder(), spoil).unwrap_err(), Unreadable, "`value.status`");
        }
    }
}

#[test]
fn a_key_that_would_be_dropped_is_refused_as_it_was() {
    for value in [
        json!({"person": {"name": "a", "years": 0}}),
        json!({"tagged": {"type": "Card", "years": 1}}),
        json!({"flat": {"id": 1, "name": "a", "years": 1}}),
    ] {
        for place in both(&value) {
            let error = place.open(builder(), Options::new()).unwrap_err();
            assert_error(&error, Unreadable, ".years` would be dropped");
        }
    }
}

#[test]
fn a_waiting_event_is_handed_over_as_it_would_have_been() {
    let sent =
        json!({"v": 1, "event": "sent", "payload": {"totalled": {"total": 2}}, "changes": {}});
    let place = written(&json!({}), &[sent]);
    drop(place.open(builder(), Options::new()).unwrap());
    let (store, (sender, handed)) =
        (place.open(builder(), Options::new()).unwrap(), std::sync::mpsc::channel());
    let outbox =
        store.outbox("all", All, move |due| ready(sender.send(due.event).map_err(Into::into)));
    std::thread::spawn(|| futures::executor::block_on(outbox));
    assert_eq!(
        handed.recv_timeout(PATIENCE),
        Ok(DocEvent::Sent(Sample::Totalled(Totalled { total: 0 })))
    );
}

#[test]
fn tuple_keys_in_the_log_open_every_time_and_can_be_migrated() {
    let insert = json!({"grid": [{"insert": {"key": [1, 2], "value": 3}}], "value": {"totalled": {"total": 2}}});
    let place = written(&json!({"grid": {}}), &[edit(insert)]);
    for _ in 0..2 {
        let store = place.open(reporting(builder()).0, Options::new()).unwrap();
        assert_eq!(store.mediator().context().grid, [((1, 2), 3)].into());
    }
    let options = Options::new().migrate(1, |doc| {
        *doc = json!({"value": doc["grid"]});
        Ok(())
    });
    let store = place.open(loose::builder(Value::Null), options).unwrap();
    assert_eq!(store.mediator().read(|doc| doc.value.clone()), json!({"[1,2]": 3}));
}
