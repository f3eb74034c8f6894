//! Snapshots, trimming and the audit trail.

use mediator::prelude::*;
use mediator_store::{Options, Store, StoreErrorKind};
use serde::{Deserialize, Serialize};

use crate::Place;
use crate::common::shop::{ShopEvent::*, *};
use crate::common::{assert_error, cause, eventually};

#[test]
fn the_file_follows_the_size_of_the_state() {
    let place = Place::new();
    let size_after = |notes: &[String]| {
        let store = place.open();
        notes.iter().for_each(|note| _ = store.mediator().send(Noted(note.clone())).unwrap());
        drop(store);
        place.bytes().len()
    };
    let small = vec!["a".repeat(100); 3000];
    assert!(size_after(&small) < 400_000);
    assert!(size_after(&["a".repeat(2_000_000)]) > 2_000_000);
    size_after(&small[..1]);
    assert!(size_after(&small) < 400_000);
}

#[test]
fn the_whole_log_is_kept_until_that_is_undone() {
    let place = Place::new();
    let store = place.open_with(Options::new().keep_whole_log().snapshot_every(1));
    store.mediator().send(Noted("é".into())).unwrap();
    store.mediator().send_all([Sold(7), Paid(7)]).unwrap();
    let trail = "SELECT group_concat(position || ' ' || event || ' ' || payload, ', ') FROM events";
    assert_eq!(place.query::<String>(trail), "1 noted é, 2 sold 7, 2 paid 7");
    drop(store);

    place.open_with(Options::new().snapshot_every(1)).mediator().send(Sold(8)).unwrap();
    assert_eq!(place.log_length(), 3);
    place
        .open_with(Options::new().keep_entries(2).snapshot_every(1))
        .mediator()
        .send(Sold(9))
        .unwrap();
    assert_eq!(place.log_length(), 2);
    assert_eq!(place.stored().sold, [7, 8, 9]);
}

#[test]
fn a_snapshot_that_would_not_read_back_replaces_nothing() {
    #[derive(MediatorContext, Default, Serialize, Deserialize)]
    #[mediator(serde)]
    struct Draft {
        #[serde(skip_serializing_if = "String::is_empty")]
        title: String,
    }

    #[mediator_events(context = Draft, serde)]
    enum DraftEvent {
        #[event(modifier = name)]
        Named(String),
    }

    fn name(_: &Draft, title: &str) -> DraftPartial {
        Draft::change().title(title.to_owned())
    }

    let place = Place::new();
    let open = |title: &str| {
        let builder = DraftMediator::builder(Draft { title: title.into() });
        Store::open_with(&place.path, builder, Options::new().snapshot_every(1))
    };
    assert_error(&open("").unwrap_err(), StoreErrorKind::Unwritable, "missing field `title`");
    open("a").unwrap().mediator().send(DraftEvent::Named(String::new())).unwrap();

    let store = open("b").unwrap();
    assert_eq!(store.mediator().read(|draft| draft.title.clone()), "");
    assert_error(&store.snapshot_error().unwrap(), StoreErrorKind::Unwritable, "`title`");
    assert_eq!(place.query::<String>("SELECT context FROM snapshot"), r#"{"title":"a"}"#);
    store.mediator().send(DraftEvent::Named("c".into())).unwrap();
    assert_eq!((store.snapshot_error().is_none(), place.log_length()), (true, 0));
}

#[test]
fn a_context_with_a_nan_makes_no_store() {
    let shop = Shop { exact: Exact(0, 0, 0, f64::NAN, String::new()), ..Shop::default() };
    let place = Place::new();
    let error = Store::open(&place.path, ShopMediator::builder(shop)).unwrap_err();
    assert_error(&error, StoreErrorKind::Unwritable, "NaN");
    assert_eq!(place.stored(), Shop::default());
}

#[test]
fn what_is_trimmed_leaves_the_file() {
    let place = Place::new();
    let store = place.open();
    for customer in 0..150 {
        store.mediator().send(Noted(format!("customer-{customer}@example.org"))).unwrap();
    }
    store.mediator().send(Noted(String::new())).unwrap();
    drop(store);
    assert!(String::from_utf8_lossy(&place.bytes()).contains("customer-70@"));
    drop(place.open());
    for file in std::fs::read_dir(&place.folder).unwrap() {
        let bytes = std::fs::read(file.unwrap().path()).unwrap();
        assert!(!String::from_utf8_lossy(&bytes).contains("customer-"));
    }
}

#[test]
fn a_local_mediators_hook_hears_of_another_threads_snapshot() {
    #[derive(MediatorContext, Default, Serialize, Deserialize)]
    #[mediator(serde)]
    struct Draft {
        #[serde(skip_serializing_if = "String::is_empty")]
        title: String,
        text: String,
    }

    #[mediator_events(context = Draft, serde, local)]
    enum DraftEvent {
        Edited,
    }

    let (place, (report, reports)) = (Place::new(), std::sync::mpsc::channel());
    let draft = Draft { title: "a".into(), text: "a".repeat(200_000) };
    let builder =
        DraftMediator::builder(draft).on_error(move |it| _ = report.send(cause(&it).clone()));
    let store = Store::open_with(&place.path, builder, Options::new().snapshot_every(1)).unwrap();
    store
        .mediator()
        .send_with(DraftEvent::Edited, |_| Draft::change().title(String::new()))
        .unwrap();
    let mut report = None;
    eventually(|| {
        store.mediator().send(DraftEvent::Edited).unwrap();
        report = reports.try_recv().ok();
        report.is_some()
    });
    assert_error(&report.unwrap(), StoreErrorKind::Unwritable, "`title`");
}
