//! A context that changes shape.

use std::collections::{BTreeMap, BTreeSet};
use std::future::ready;
use std::sync::mpsc::channel;

use mediator::prelude::*;
use mediator::{EntityEdit, MapEdit, OptionEdit, SetEdit, TextEdit, VecEdit};
use mediator_store::StoreErrorKind::*;
use mediator_store::{Options, Store};
use serde::{Deserialize, Serialize};

use crate::Place;
use crate::common::shop::{ShopEvent::*, *};
use crate::common::{PATIENCE, assert_error};

fn of_the_first_release() -> Place {
    let place = Place::new();
    let store = place.open();
    drop(store.outbox("mail", All, |_| std::future::pending()));
    store.mediator().send(Noted("a".into())).unwrap();
    store.mediator().send_all([Sold(1), Measured(Exact::awkward())]).unwrap();
    place
}

#[test]
fn a_migration_runs_once_on_the_context_and_the_waiting_events() {
    let place = of_the_first_release();
    drop(Store::open_with(&place.path, next::builder(), next::migrations()).unwrap());
    let store = Store::open_with(&place.path, next::builder(), next::migrations()).unwrap();
    let (remark, exact) = ("a".into(), Exact::awkward());
    let expected = next::Shop { sold: vec![1], paid: 0, remark, exact, versions: vec![1] };
    assert_eq!(store.mediator().context(), expected);

    let (sender, handed) = channel();
    let outbox =
        store.outbox("mail", All, move |due| ready(sender.send(due.event).map_err(Into::into)));
    let worker = std::thread::spawn(|| futures::executor::block_on(outbox));
    let expected = [
        next::ShopEvent::Noted("a".into()),
        next::ShopEvent::Sold { order: 1, price: 5 },
        next::ShopEvent::Measured(Exact::awkward()),
    ];
    assert_eq!([(); 3].map(|()| handed.recv_timeout(PATIENCE).unwrap()), expected);
    drop(store);
    worker.join().unwrap().unwrap();
    assert_error(&Store::open(&place.path, builder()).unwrap_err(), Newer, "to version 1");
}

#[test]
fn a_migration_that_is_missing_or_fails_changes_nothing() {
    let place = of_the_first_release();
    let before = place.bytes();
    let idle = |_: &mut _| Ok(());
    for (options, kind, part) in [
        (Options::new(), Unreadable, "the stored field `note`"),
        (Options::new().migrate(1, idle), Unreadable, "missing field `remark`"),
        (Options::new().migrate(2, idle), Migration, "no migration 1"),
        (Options::new().migrate(0, idle), Setup, "numbered from 1"),
        (next::migrations().migrate(1, idle), Setup, "two migrations"),
        (next::migrations().migrate(2, |_| Err("no".into())), Migration, "migration 2 failed: no"),
        (next::migrations().migrate_events(2, |_| Err("no".into())), Migration, "at entry 1: no"),
    ] {
        let error = Store::open_with(&place.path, next::builder(), options).unwrap_err();
        assert_error(&error, kind, part);
        assert!(place.bytes() == before, "{error}");
    }
}

/// Declares one release of an app, in a module.
macro_rules! release {
    ($name:ident { $($fields:tt)* } $($option:tt)*) => {
        mod $name {
            use super::*;

            #[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
            #[mediator(serde $($option)*)]
            pub struct Doc { $($fields)* }

            #[mediator_events(context = Doc, serde)]
            pub enum DocEvent { Edited }

            pub fn open(place: &Place, options: Options) -> Result<DocMediator, mediator_store::StoreError> {
                let store = Store::open_with(&place.path, DocMediator::builder(Doc::default()), options);
                store.map(|store| store.mediator().clone())
            }
        }
    };
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Font {
    size: u8,
    #[mediator(nested)]
    names: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sizeless {
    names: Vec<String>,
}

release!(first { pub title: String, pub font: Font, pub old: u8 });
release!(grown {
    #[serde(alias = "title")] pub name: String, pub font: Font, #[serde(default)] pub pages: u8
}, retired("old"));
release!(reshaped { pub title: String, #[mediator(nested)] pub font: Font, pub old: u8 });
release!(shrunk { pub title: String, pub font: Sizeless, pub old: u8 });

fn titled() -> Place {
    let place = Place::new();
    let change = first::Doc::change().title("a".to_owned()).old(1);
    let doc = first::open(&place, Options::new()).unwrap();
    doc.send_with(first::DocEvent::Edited, |_| change).unwrap();
    place
}

#[test]
fn a_default_an_alias_and_a_retired_field_need_no_migration() {
    let doc = grown::open(&titled(), Options::new()).unwrap();
    assert_eq!(doc.context(), grown::Doc { name: "a".into(), ..Default::default() });
}

#[test]
fn what_would_be_misread_or_dropped_is_named() {
    let place = titled();
    let error = shrunk::open(&place, Options::new()).unwrap_err();
    assert_error(&error, Unreadable, "`font.size` would be dropped");
    let error = reshaped::open(&place, Options::new()).unwrap_err();
    assert_error(&error, Unreadable, "`font` was stored with whole values");
    let doc = reshaped::open(&place, Options::new().migrate(1, |_| Ok(()))).unwrap();
    assert_eq!(doc.context().title, "a");
}

release!(edited {
    #[mediator(nested)] pub text: String,
    #[mediator(nested)] pub wide: BTreeSet<u128>,
    #[mediator(nested)] pub counts: BTreeMap<i128, u8>,
    #[mediator(nested)] pub font: Option<Font>,
    #[mediator(entities)] pub fonts: BTreeMap<u32, Font>,
});

#[test]
fn a_migration_is_given_the_result_of_every_kind_of_edit() {
    use edited::{Doc, DocEvent};
    let name = |name: &str| Font::change().size(3).names(VecEdit::Push(name.to_owned()));
    let splice = |at, remove, text: &str| TextEdit::Splice { at, remove, insert: text.into() };
    let changes = [
        Doc::change().text(splice(0, 0, "aé1")).text(splice(1, 2, "\"9")),
        Doc::change().wide([SetEdit::Insert(u128::MAX), SetEdit::Insert(1), SetEdit::Remove(1)]),
        Doc::change().counts([1, i128::MIN].map(|key| MapEdit::Insert { key, value: 1 })),
        Doc::change().counts(MapEdit::Remove(1)),
        Doc::change().font(OptionEdit::Set(Font::default())).font(OptionEdit::Update(name("a"))),
        Doc::change().fonts([7, 8].map(|key| EntityEdit::Insert { key, value: Font::default() })),
        Doc::change()
            .fonts([EntityEdit::Update { key: 7, change: name("b") }, EntityEdit::Remove(8)]),
    ];
    let place = Place::new();
    let doc = edited::open(&place, Options::new()).unwrap();
    for change in changes {
        doc.send_with(DocEvent::Edited, |_| change).unwrap();
    }
    let live = doc.context();
    drop(doc);
    assert_eq!(place.log_length(), 7);
    assert_eq!(
        edited::open(&place, Options::new().migrate(1, |_| Ok(()))).unwrap().context(),
        live
    );
}
