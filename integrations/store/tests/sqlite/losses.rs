//! Nothing that is stored is dropped unnoticed, and nothing harmless is taken for a loss.

use std::collections::{BTreeMap, HashMap};
use std::future::ready;

use mediator::prelude::*;
use mediator::{EntityEdit, OptionEdit, VecEdit};
use mediator_store::StoreErrorKind::Unreadable;
use mediator_store::{Options, Store, StoreError};
use serde::{Deserialize, Serialize};

use crate::Place;
use crate::common::{PATIENCE, assert_error};

/// Declares one release of an app, whose card and row have these further fields.
macro_rules! release {
    ($name:ident, card { $($card:tt)* }, row { $($row:tt)* } $($option:tt)*) => {
        #[allow(dead_code, reason = "each test uses a part")]
        mod $name {
            use super::*;

            #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
            #[serde(tag = "type")]
            pub enum Pay { Card { cents: u64, $($card)* }, Gift { coupon: String } }

            #[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
            #[mediator(serde $($option)*)]
            pub struct Row { pub value: u8, $($row)* }

            #[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
            #[mediator(serde)]
            pub struct Till {
                #[mediator(nested)] pub pays: Vec<Pay>,
                #[mediator(nested)] pub last: Option<Row>,
                #[mediator(entities)] pub rows: BTreeMap<u8, Row>,
            }

            #[mediator_events(context = Till, serde)]
            pub enum TillEvent { Edited, Paid(Pay) }

            pub fn open(place: &Place, options: Options) -> Result<Store<TillMediator>, StoreError> {
                Store::open_with(&place.path, TillMediator::builder(Till::default()), options.without_sync())
            }
        }
    };
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Size {
    width: u8,
}

release!(first, card {
    coupon: Option<String>,
    #[serde(skip_deserializing)] cache: HashMap<String, Size>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")] link: Option<String>,
}, row { #[serde(default)] pub old: Size });
release!(renamed, card {
    voucher: Option<String>,
    #[serde(skip_deserializing)] cache: HashMap<String, Size>,
}, row { pub old: Size });
release!(aliased, card {
    #[serde(alias = "coupon")] voucher: Option<String>,
    #[serde(skip_deserializing)] cache: HashMap<String, Size>,
}, row {}, retired("old"));

release!(again, card {
    #[serde(alias = "voucher")] ticket: Option<String>,
    #[serde(skip_deserializing)] cache: HashMap<String, Size>,
}, row { pub old: Size });

fn card(link: Option<&str>) -> first::Pay {
    let cache = (0..100).map(|key| (format!("{key}"), Size { width: 1 })).collect();
    first::Pay::Card { cents: 1, coupon: Some("x".into()), cache, link: link.map(Into::into) }
}

/// With the payments in the log's tail, and then in the snapshot.
fn paid() -> [Place; 2] {
    use first::{Pay, Row, Till, TillEvent};
    [Options::new(), Options::new().snapshot_every(1)].map(|options| {
        let (place, row) = (Place::new(), || Row { value: 1, old: Size { width: 2 } });
        let pays = [card(None), Pay::Gift { coupon: "y".into() }].map(VecEdit::Push);
        let update = || Row::change().old(Size { width: 3 });
        let change = (Till::change().pays(pays))
            .last([OptionEdit::Set(row()), OptionEdit::Update(update())])
            .rows(EntityEdit::Replace(vec![(1, row())]))
            .rows([
                EntityEdit::Insert { key: 2, value: row() },
                EntityEdit::Update { key: 2, change: update() },
            ]);
        let store = first::open(&place, options).unwrap();
        store.mediator().send_with(TillEvent::Edited, |_| change).unwrap();
        assert!(store.snapshot_error().is_none());
        place
    })
}

#[test]
fn a_field_renamed_inside_a_tagged_enum_is_named() {
    for place in paid() {
        let error = renamed::open(&place, Options::new()).unwrap_err();
        assert_error(&error, Unreadable, "`coupon` is stored, and this program would drop it");
    }
}

#[test]
fn an_alias_a_cache_and_a_retired_field_are_no_loss() {
    for place in paid() {
        let till = aliased::open(&place, Options::new()).unwrap().mediator().context();
        let card =
            aliased::Pay::Card { cents: 1, voucher: Some("x".into()), cache: HashMap::new() };
        assert_eq!((&till.pays[0], till.rows[&2].value), (&card, 1));
    }
}

#[test]
fn a_release_that_still_has_a_retired_field_does_not_take_its_default_for_its_value() {
    let [place, _] = paid();
    drop(aliased::open(&place, Options::new()).unwrap());
    assert_error(
        &first::open(&place, Options::new()).unwrap_err(),
        Unreadable,
        "`last.old` was retired",
    );
}

#[test]
fn a_value_that_is_written_and_never_read_fails_its_send() {
    use first::{Till, TillEvent};
    let place = Place::new();
    let store = first::open(&place, Options::new()).unwrap();
    let change = |_: &Till| Till::change().pays(VecEdit::Push(card(Some("l"))));
    let till = store.mediator();
    for outcome in
        [till.send_with(TillEvent::Edited, change), till.send(TillEvent::Paid(card(Some("l"))))]
    {
        let error = outcome.unwrap_err();
        assert!(
            !error.is_written() && error.to_string().contains("`link` would not read back"),
            "{error}"
        );
    }
    assert_eq!(place.log_length(), 0);
}

#[test]
fn an_outbox_stops_at_a_payload_that_it_would_hand_over_in_part() {
    let place = Place::new();
    let store = first::open(&place, Options::new()).unwrap();
    drop(store.outbox("mail", All, |_| ready(Ok(()))));
    drop(store.outbox("edits", All, |_| ready(Ok(()))));
    store.mediator().send(first::TillEvent::Paid(card(None))).unwrap();
    store.mediator().send(first::TillEvent::Edited).unwrap();
    drop(store);
    let store = renamed::open(&place, Options::new()).unwrap();
    let (sender, handed) = std::sync::mpsc::channel();
    let edits = store.outbox("edits", renamed::till_event::Edited, move |_| {
        ready(sender.send(()).map_err(Into::into))
    });
    std::thread::spawn(|| futures::executor::block_on(edits));
    handed.recv_timeout(PATIENCE).expect("an event that is not selected stops nothing");

    let outbox = store.outbox("mail", All, |_| ready(Ok(())));
    assert_error(
        &futures::executor::block_on(outbox).unwrap_err(),
        Unreadable,
        "`coupon` is stored",
    );
}

#[test]
fn a_start_brings_the_snapshot_to_the_names_of_its_release() {
    use renamed::{Pay, Till, TillEvent};
    let place = Place::new();
    let card = Pay::Card { cents: 1, voucher: Some("x".into()), cache: HashMap::new() };
    let store = renamed::open(&place, Options::new().snapshot_every(1)).unwrap();
    store
        .mediator()
        .send_with(TillEvent::Edited, |_| Till::change().pays(VecEdit::Push(card)))
        .unwrap();
    drop(store);
    drop(again::open(&place, Options::new()).unwrap());
    assert!(place.query::<String>("SELECT context FROM snapshot").contains("ticket"));
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Lenient {
    size: Option<Anything>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Anything {
    total: u8,
}

fn or_zero<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
    Ok(serde_json::Value::deserialize(deserializer)?.as_u64().unwrap_or(0))
}

release!(loose, card {
    prefs: Lenient,
    #[serde(deserialize_with = "or_zero")] tries: u64,
    #[serde(skip_deserializing)] total: u8,
    #[serde(skip_deserializing)] summary: Option<Anything>,
    form: BTreeMap<String, String>,
}, row {});
release!(looser, card {
    #[serde(alias = "prefs")] settings: Lenient,
    #[serde(alias = "tries", deserialize_with = "or_zero")] attempts: u64,
    #[serde(skip_deserializing)] total: u8,
    #[serde(skip_deserializing)] summary: Option<Anything>,
    form: BTreeMap<String, String>,
}, row {});

#[test]
fn types_that_take_almost_anything_raise_no_false_alarm() {
    use loose::{Pay, Till, TillEvent};
    // With serde_json's `raw_value`, no `Value` can hold the second key.
    for key in ["a", "$serde_json::private::RawValue"] {
        for options in [Options::new(), Options::new().snapshot_every(1)] {
            let (place, anything) = (Place::new(), Some(Anything::default()));
            let (prefs, form) =
                (Lenient { size: anything.clone() }, [(key.into(), "b".into())].into());
            let card = Pay::Card { cents: 1, prefs, tries: 0, total: 2, summary: anything, form };
            let store = loose::open(&place, options).unwrap();
            store
                .mediator()
                .send_with(TillEvent::Edited, |_| Till::change().pays(VecEdit::Push(card)))
                .unwrap();
            drop(store);
            assert_eq!(
                looser::open(&place, Options::new()).unwrap().mediator().context().pays.len(),
                1
            );
        }
    }
}
