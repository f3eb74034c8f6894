//! Taking a backup, and putting it back.

use std::fs;
use std::future::pending;
use std::sync::atomic::{AtomicBool, Ordering};

use mediator_store::StoreErrorKind::*;
use mediator_store::{Options, Store};

use crate::Place;
use crate::common::assert_error;
use crate::common::shop::{ShopEvent::*, *};

#[test]
fn a_backup_has_all_earlier_sends_and_no_half_of_one_while_sends_go_on() {
    let (place, is_done) = (Place::new(), AtomicBool::new(false));
    let store = place.open_with(Options::new().snapshot_every(2000));
    let _outbox = store.outbox("mail", shop_event::Paid, |_| pending());
    let copies = std::thread::scope(|threads| {
        threads.spawn(|| {
            for order in (0..20_000).take_while(|_| !is_done.load(Ordering::Relaxed)) {
                store.mediator().send_all([Sold(order), Paid(order)]).unwrap();
            }
        });
        crate::common::eventually(|| !sold(store.mediator()).is_empty());
        let copies = [(); 5].map(|()| {
            let (copy, before) = (Place::new(), sold(store.mediator()).len());
            (store.backup(&copy.path), copy, before)
        });
        is_done.store(true, Ordering::Relaxed);
        copies
    });
    for (outcome, copy, before) in copies {
        outcome.unwrap();
        assert_eq!(fs::read_dir(&copy.folder).unwrap().count(), 1);
        let copy = copy.open();
        let shop = copy.mediator().context();
        assert!(shop.sold.len() >= before && shop.sold.iter().copied().eq(0..shop.paid));
        assert_eq!(copy.outboxes().unwrap().len(), 1);
    }
}

#[test]
fn a_backup_replaces_no_file_and_takes_any_name() {
    let place = Place::new();
    let store = place.open();
    store.mediator().send(Sold(1)).unwrap();
    assert_error(&store.backup(&place.path).unwrap_err(), Setup, "exists already");
    let folder = place.folder.path().join("Zoë's 100% copies");
    assert_error(&store.backup(folder.join("a.db")).unwrap_err(), Unavailable, "a.db");
    fs::create_dir(&folder).unwrap();
    store.backup(folder.join("a.db")).unwrap();
    assert_eq!(sold(Store::open(folder.join("a.db"), builder()).unwrap().mediator()), [1]);
}

#[test]
fn a_backup_beside_the_log_of_the_store_that_it_replaced_is_refused() {
    for has_lock_file in [true, false] {
        let (place, restored) = (Place::new(), Place::new());
        let store = place.open();
        store.mediator().send(Sold(1)).unwrap();
        store.backup(&restored.path).unwrap();
        store.mediator().send(Sold(2)).unwrap();
        let leftover = restored.folder.path().join("shop.db-wal");
        fs::copy(place.folder.path().join("shop.db-wal"), &leftover).unwrap();
        if has_lock_file {
            fs::write(restored.folder.path().join("shop.db-lock"), "").unwrap();
        }
        let before = (restored.bytes(), fs::read(&leftover).unwrap());
        let error = Store::open(&restored.path, builder()).unwrap_err();
        assert_error(&error, Setup, "shop.db-wal is left from the store that it replaced");
        assert!((restored.bytes(), fs::read(&leftover).unwrap()) == before);
        fs::remove_file(leftover).unwrap();
        assert_eq!(restored.stored().sold, [1]);
    }
}
