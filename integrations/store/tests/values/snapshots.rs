//! What a snapshot cannot hold, and what is not stored at all.

use mediator::MapEdit;
use mediator::prelude::*;
use mediator_store::Options;
use mediator_store::StoreErrorKind::Unwritable;

use crate::app::*;
use crate::common::{PATIENCE, assert_error};
use crate::{Place, reporting};

#[test]
fn one_that_would_bring_a_default_back_replaces_nothing_and_is_reported() {
    let place = Place::new();
    let store = place.open(builder(), Options::new()).unwrap();
    store.mediator().send_with(DocEvent::Edited, |_| Doc::change().days(None)).unwrap();
    drop(store);
    for _ in 0..2 {
        let (builder, reports) = reporting(builder());
        let store = place.open(builder, Options::new()).unwrap();
        assert_eq!(store.mediator().read(|doc| doc.days), None);
        let expected = "`days` is left out, and would come back as 30";
        assert!(reports.recv_timeout(PATIENCE).unwrap().contains(expected));
        assert_error(&store.snapshot_error().unwrap(), Unwritable, expected);
    }
}

#[test]
fn a_first_context_that_would_not_read_back_makes_no_store() {
    let first = DocMediator::builder(Doc { days: None, ..Doc::default() });
    assert_error(&Place::new().open(first, Options::new()).unwrap_err(), Unwritable, "`days`");
}

#[test]
fn a_key_that_no_snapshot_could_hold_fails_its_send() {
    let place = Place::new();
    let store = place.open(builder(), Options::new()).unwrap();
    let change = Doc::change().grid(MapEdit::Insert { key: (1, 2), value: 3 });
    let error = store.mediator().send_with(DocEvent::Edited, |_| change).unwrap_err();
    assert!(
        error.to_string().contains("`grid` has the key [1,2], which no snapshot could hold"),
        "{error}"
    );
}

#[test]
fn the_deepest_value_that_is_confirmed_survives_a_snapshot_and_a_migration() {
    let tree = |depth| (0..depth).fold(Sample::Tree(vec![]), |inner, _| Sample::Tree(vec![inner]));
    let place = Place::new();
    let store = place.open(builder(), Options::new()).unwrap();
    let set = |depth| {
        store
            .mediator()
            .send_with(DocEvent::Edited, move |_| Doc::change().value(Some(tree(depth))))
    };
    // The context is one level, and each tree is two.
    set(62).unwrap();
    assert!(set(63).unwrap_err().to_string().contains("deeper than the limit of 127"));
    drop(store);
    for _ in 0..2 {
        let store = place.open(builder(), Options::new().migrate(1, |_| Ok(()))).unwrap();
        assert_eq!(store.mediator().context().value, Some(tree(62)));
    }
    let deeper = DocMediator::builder(Doc { value: Some(tree(63)), ..Doc::default() });
    assert_error(
        &Place::new().open(deeper, Options::new()).unwrap_err(),
        Unwritable,
        "limit of 127",
    );
}

#[test]
fn a_skipped_event_is_delivered_and_not_stored() {
    let (place, (sender, heard)) = (Place::new(), std::sync::mpsc::channel());
    let store = place.open(builder(), Options::new()).unwrap();
    drop(store.outbox("all", All, |_| std::future::ready(Ok(()))));
    store.mediator().on_dragged_over(move |_, &card| _ = sender.send(card));
    store.mediator().send(DocEvent::DraggedOver(1)).unwrap();
    store
        .mediator()
        .send_with(DocEvent::DraggedOver(2), |_| Doc::change().days(Some(1)))
        .unwrap_err();
    assert_eq!(
        (Vec::from_iter(heard.try_iter()), store.outboxes().unwrap()[0].behind),
        (vec![1], 0)
    );
}
