//! Nothing that is stored is dropped unnoticed, and nothing harmless is taken for a loss.

use std::collections::BTreeMap;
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
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")] link: Option<String>,
}, row { #[serde(default)] pub old: Size });
release!(renamed, card { voucher: Option<String> }, row { pub old: Size });
release!(aliased, card { #[serde(alias = "coupon")] voucher: Option<String> }, row { pub old: Size });
release!(retired, card { coupon: Option<String> }, row {}, retired("old"));

fn card(link: Option<&str>) -> first::Pay {
    first::Pay::Card { cents: 1, coupon: Some("x".into()), link: link.map(Into::into) }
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
fn a_field_renamed_inside_a_tagged_enum_is_named_even_with_an_alias() {
    for place in paid() {
        let error = renamed::open(&place, Options::new()).unwrap_err();
        assert_error(&error, Unreadable, ".coupon` would be dropped; add a migration");
        let error = aliased::open(&place, Options::new()).unwrap_err();
        assert_error(&error, Unreadable, ".coupon` would be dropped; add a migration");
    }
}

#[test]
fn a_retired_field_is_no_loss() {
    for place in paid() {
        let till = retired::open(&place, Options::new()).unwrap().mediator().context();
        assert_eq!((till.last.unwrap().value, till.rows[&2].value), (1, 1));
    }
}

#[test]
fn a_release_that_still_has_a_retired_field_does_not_take_its_default_for_its_value() {
    let [place, _] = paid();
    drop(retired::open(&place, Options::new()).unwrap());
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
            !error.is_written() && error.to_string().contains(".link` would be dropped"),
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
    drop(store.outbox("edits", first::till_event::Edited, |_| ready(Ok(()))));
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
        "`payload.coupon` would be dropped",
    );
}
