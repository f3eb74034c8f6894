//! Outboxes, each on a thread of its own with no runtime.

use std::future::{pending, ready};
use std::sync::mpsc::{Receiver, channel};
use std::thread::{self, JoinHandle};

use futures::executor::block_on;
use mediator::prelude::*;
use mediator_store::{Due, Options, Store, StoreError, StoreErrorKind};

use crate::Place;
use crate::common::shop::{ShopEvent::*, *};
use crate::common::{PATIENCE, assert_error, cause, eventually};

const MAILED: [ShopEventKind; 2] = [ShopEventKind::Sold, ShopEventKind::Paid];

struct Mail {
    handed: Receiver<Due<ShopEvent>>,
    worker: JoinHandle<Result<(), StoreError>>,
}

impl Mail {
    /// It takes sales and payments. The sale 13 always fails, and the payment 13 panics.
    fn start(store: &Store<ShopMediator>) -> Self {
        let (sender, handed) = channel();
        let outbox = store.outbox("mail", MAILED, move |due| {
            let event = due.event.clone();
            _ = sender.send(due);
            assert!(event != Paid(13), "unlucky");
            ready(if event == Sold(13) { Err("unlucky".into()) } else { Ok(()) })
        });
        Self { handed, worker: thread::spawn(|| block_on(outbox)) }
    }

    #[track_caller]
    fn next(&self) -> Due<ShopEvent> {
        self.handed.recv_timeout(PATIENCE).unwrap()
    }
}

/// Creates the outbox and does not run it.
fn register(store: &Store<ShopMediator>) {
    drop(store.outbox("mail", MAILED, |_| pending()));
}

fn behind(store: &Store<ShopMediator>) -> u64 {
    store.outboxes().unwrap()[0].behind
}

#[test]
fn it_starts_at_the_end_and_gets_the_selected_events_in_order() {
    let place = Place::new();
    let store = place.open();
    store.mediator().send(Sold(1)).unwrap();
    let mail = Mail::start(&store);
    store.mediator().send_all([Sold(2), Noted("a".into()), Paid(2)]).unwrap();
    store.mediator().send(Noted("b".into())).unwrap();
    let (first, second) = (mail.next(), mail.next());
    assert_ne!(first.id, second.id);
    assert_eq!(first.id.to_string().parse().ok(), Some(first.id));
    assert_eq!([first.event, second.event], [Sold(2), Paid(2)]);
    eventually(|| behind(&store) == 0);
    drop(store);
    mail.worker.join().unwrap().unwrap();
    assert!(mail.handed.try_recv().is_err());
}

#[test]
fn the_log_is_kept_for_it_across_restarts_until_it_has_passed() {
    let place = Place::new();
    register(&place.open());
    let store = place.open_with(Options::new().snapshot_every(1));
    (100..400).for_each(|order| _ = store.mediator().send(Sold(order)).unwrap());
    assert_eq!((behind(&store), place.log_length()), (300, 300));
    drop(store);

    let store = place.open_with(Options::new().snapshot_every(1));
    let mail = Mail::start(&store);
    (100..400).for_each(|order| assert_eq!(mail.next().event, Sold(order)));
    eventually(|| behind(&store) == 0);
    store.mediator().send(Noted("a".into())).unwrap();
    assert!(place.log_length() <= 1);
}

#[test]
fn a_failure_is_reported_and_retried_with_its_id_until_it_is_skipped() {
    for unlucky in [Sold(13), Paid(13)] {
        let (place, (report, reports)) = (Place::new(), channel());
        let builder = builder().on_error(move |error| _ = report.send(cause(&error).clone()));
        let store = Store::open(&place.path, builder).unwrap();
        let mail = Mail::start(&store);
        store.mediator().send_all([Sold(1), unlucky.clone(), Sold(2)]).unwrap();
        let (passed, failed) = (mail.next(), mail.next());
        assert_eq!((mail.next().id, failed.event), (failed.id, unlucky));
        assert_error(&reports.recv().unwrap(), StoreErrorKind::Handler, "unlucky");
        let failure = store.outboxes().unwrap().remove(0).failure.unwrap();
        assert!(failure.id == failed.id && failure.error.contains("unlucky"), "{failure:?}");

        assert!(!store.skip_event("mail", passed.id).unwrap());
        assert!(store.skip_event("mail", failed.id).unwrap());
        assert!(!store.skip_event("mail", failed.id).unwrap());
        while mail.next().event != Sold(2) {}
        eventually(|| behind(&store) == 0);
        assert_eq!(store.outboxes().unwrap()[0].failure, None);
    }
}

#[test]
fn retiring_it_ends_its_future_and_frees_the_log() {
    let place = Place::new();
    let store = place.open_with(Options::new().snapshot_every(1));
    register(&store);
    store.mediator().send(Sold(13)).unwrap();
    let mail = Mail::start(&store);
    mail.next();
    assert_eq!([(); 2].map(|()| store.retire_outbox("mail").unwrap()), [true, false]);
    mail.worker.join().unwrap().unwrap();
    store.mediator().send(Sold(1)).unwrap();
    assert_eq!((store.outboxes().unwrap(), place.log_length()), (vec![], 0));
}

#[test]
fn a_second_worker_waits_for_the_first() {
    let place = Place::new();
    let store = place.open();
    let mut stuck = Box::pin(store.outbox("mail", MAILED, |_| pending()));
    store.mediator().send(Sold(1)).unwrap();
    assert!(block_on(async { futures::poll!(&mut stuck) }).is_pending());
    let mail = Mail::start(&store);
    assert!(mail.handed.recv_timeout(std::time::Duration::from_millis(100)).is_err());
    drop(stuck);
    assert_eq!(mail.next().event, Sold(1));
}

#[test]
fn a_handler_may_send() {
    let place = Place::new();
    let store = place.open();
    let shop = store.mediator().clone();
    let outbox = store.outbox("pay", shop_event::Sold, move |due| {
        assert!(sold(&shop).iter().any(|&order| *due == Sold(order)));
        ready(shop.send(Paid(0)).map(drop).map_err(Into::into))
    });
    let worker = thread::spawn(|| block_on(outbox));
    (1..=50).for_each(|order| _ = store.mediator().send(Sold(order)).unwrap());
    eventually(|| store.mediator().read(|shop| shop.paid) == 50);
    store.retire_outbox("pay").unwrap();
    worker.join().unwrap().unwrap();
}

#[test]
fn a_name_is_data() {
    let place = Place::new();
    let store = place.open();
    let error = block_on(store.outbox("", All, |_| pending())).unwrap_err();
    assert_error(&error, StoreErrorKind::Setup, "from 1 to 200 bytes");
    let name = "'); DROP TABLE log; --";
    drop(store.outbox(name, All, |_| pending()));
    assert_eq!(store.outboxes().unwrap()[0].name, name);
}

#[test]
fn the_worker_of_a_retired_outbox_never_serves_a_new_one_of_its_name() {
    let place = Place::new();
    let store = place.open();
    let old = Mail::start(&store);
    store.mediator().send(Sold(1)).unwrap();
    assert_eq!(*old.next(), Sold(1));
    assert!(store.retire_outbox("mail").unwrap());
    let new = Mail::start(&store);
    store.mediator().send(Sold(2)).unwrap();
    old.worker.join().unwrap().unwrap();
    assert_eq!((new.next().event, old.handed.try_iter().count()), (Sold(2), 0));
}

#[test]
fn a_page_of_large_entries_ends_at_a_mebibyte() {
    let place = Place::new();
    let store = place.open_with(Options::new().snapshot_every(usize::MAX));
    register(&store);
    store.mediator().send(Sold(1)).unwrap();
    (0..4).for_each(|_| _ = store.mediator().send(Noted("a".repeat(300_000))).unwrap());
    // Only a page that got as far as this entry would notice the damage.
    place.execute("UPDATE log SET checksum = 0 WHERE position > 3");
    let mail = Mail::start(&store);
    assert_eq!(mail.next().event, Sold(1));
    assert_error(&mail.worker.join().unwrap().unwrap_err(), StoreErrorKind::Damaged, "entry 4");
}

#[test]
fn it_passes_a_lone_event_that_it_does_not_select() {
    let place = Place::new();
    let store = place.open();
    let _mail = Mail::start(&store);
    store.mediator().send(Noted("a".into())).unwrap();
    eventually(|| behind(&store) == 0);
}

#[test]
fn a_waiting_event_that_was_altered_is_not_handed_over() {
    let place = Place::new();
    let store = Store::open(&place.path, builder().on_error(drop)).unwrap();
    let mail = Mail::start(&store);
    store.mediator().send(Sold(13)).unwrap();
    eventually(|| store.outboxes().unwrap()[0].failure.is_some());
    drop(store);
    mail.worker.join().unwrap().unwrap();
    place.execute("UPDATE mediator_queue SET entry = replace(entry, '13', '14')");

    let store = Store::open(&place.path, builder().on_error(drop)).unwrap();
    let mail = Mail::start(&store);
    assert_eq!(mail.handed.recv_timeout(PATIENCE).ok().map(|due| due.event), None);
    let error = mail.worker.join().unwrap().unwrap_err();
    assert_error(&error, StoreErrorKind::Damaged, "fails its checksum");
}
