//! Files that cannot be opened, and are left as they were.

use std::fs;

use mediator::prelude::*;
use mediator_store::StoreErrorKind::{self, *};
use mediator_store::{Options, Store};

use crate::Place;
use crate::common::assert_error;
use crate::common::shop::{ShopEvent::*, *};

#[track_caller]
fn assert_refused(place: &Place, kind: StoreErrorKind, part: &str) {
    let before = place.bytes();
    let error = Store::open(&place.path, builder()).unwrap_err();
    assert_error(&error, kind, part);
    assert!(error.to_string().contains("shop.db"), "{error}");
    assert!(place.bytes() == before, "the file was changed");
}

fn with_three_sales() -> Place {
    let place = Place::new();
    let store = place.open();
    (1..=3).for_each(|order| _ = store.mediator().send(Sold(order)).unwrap());
    place
}

#[test]
fn a_second_open_fails_until_the_last_handle_is_gone() {
    let place = Place::new();
    let shop = place.open().mediator().clone();
    let mut paths = vec![place.path.clone(), place.folder.path().join("./shop.db")];
    #[cfg(unix)]
    {
        paths.push(place.folder.path().join("link"));
        std::os::unix::fs::symlink(&place.path, &paths[2]).unwrap();
    }
    for path in paths {
        assert_error(&Store::open(path, builder()).unwrap_err(), InUse, "already open");
    }
    shop.send(Sold(1)).unwrap();
    drop(shop);
    assert_eq!(place.stored().sold, [1]);
}

#[test]
fn of_several_that_create_a_store_at_once_one_wins() {
    for _ in 0..20 {
        let (place, start) = (Place::new(), std::sync::Barrier::new(3));
        let open = || {
            start.wait();
            Store::open_with(&place.path, builder(), Options::new().without_sync())
        };
        let opened = std::thread::scope(|threads| {
            [(); 3].map(|()| threads.spawn(open)).map(|thread| thread.join().unwrap())
        });
        let errors: Vec<_> = opened.iter().filter_map(|store| store.as_ref().err()).collect();
        assert_eq!(errors.len(), 2, "{errors:?}");
        errors.into_iter().for_each(|error| assert_error(error, InUse, "already open"));
    }
}

#[test]
fn what_is_no_store_gets_no_other_file_beside_it() {
    let line = "{\"v\":1,\"event\":\"sold\",\"payload\":1,\"changes\":{}}\n";
    for text in ["\n", line, &line.repeat(200)] {
        let place = Place::new();
        fs::write(&place.path, text).unwrap();
        assert_refused(&place, NotAStore, "nor any SQLite database");
        assert_eq!(fs::read_dir(&place.folder).unwrap().count(), 1);
    }
    for mode in ["DELETE", "WAL"] {
        let place = Place::new();
        place.execute(&format!("PRAGMA journal_mode = {mode}; CREATE TABLE log (line)"));
        assert_refused(&place, NotAStore, "a SQLite database, but not a store");
        assert_eq!(fs::read_dir(&place.folder).unwrap().count(), 1);
    }
}

#[test]
fn a_path_that_cannot_be_a_file_is_named() {
    let place = Place::new();
    assert_error(&Store::open(&place.folder, builder()).unwrap_err(), NotAStore, "not a file");
    let error = Store::open(place.path.join("inner.db"), builder()).unwrap_err();
    assert_error(&error, Unavailable, "inner.db: the path cannot be used");
    assert_error(&Store::open("", builder()).unwrap_err(), Unavailable, "empty");
}

#[test]
fn an_empty_file_becomes_a_store() {
    let place = Place::new();
    fs::write(&place.path, "").unwrap();
    place.open().mediator().send(Sold(1)).unwrap();
    assert_eq!(place.stored().sold, [1]);
}

#[test]
fn altered_rows_are_noticed() {
    for (sql, kind, part) in [
        ("UPDATE log SET entry = replace(entry, '2', '7')", Damaged, "entry 2 fails its checksum"),
        ("UPDATE snapshot SET context = replace(context, '0', '1')", Damaged, "snapshot fails"),
        ("DELETE FROM log WHERE position = 2", Damaged, "lacks entry 2"),
        ("DELETE FROM snapshot", Damaged, "damaged"),
        ("DROP TABLE log", Damaged, "`log` is missing"),
        ("DROP TABLE mediator_queue", Damaged, "`mediator_queue` is missing"),
        ("PRAGMA user_version = 3", Newer, "in format 3"),
    ] {
        let place = with_three_sales();
        place.execute(sql);
        assert_refused(&place, kind, part);
    }
}

#[test]
fn a_damaged_file_is_refused_or_reads_the_same() {
    let whole = with_three_sales().bytes();
    let cut = (1..whole.len()).step_by(1531).map(|length| whole[..length].to_vec());
    let flipped = (0..whole.len()).filter(|&at| whole[at] != 0).step_by(7).map(|at| {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x11;
        bytes
    });
    let mut refused = 0;
    for (case, bytes) in cut.chain(flipped).enumerate() {
        let place = Place::new();
        fs::write(&place.path, &bytes).unwrap();
        match Store::open_with(&place.path, builder(), Options::new().without_sync()) {
            Ok(store) => assert_eq!(sold(store.mediator()), [1, 2, 3], "case {case}"),
            Err(error) => {
                assert!(matches!(error.kind(), Damaged | NotAStore | Newer), "{case}: {error}");
                assert!(place.bytes() == bytes, "case {case} was changed: {error}");
                refused += 1;
            }
        }
    }
    assert!(refused > 100, "{refused}");
}

#[test]
fn another_apps_store_is_refused() {
    #[mediator_events(serde)]
    enum DoorEvent {
        Opened,
    }

    let place = Place::new();
    let door = Store::open(&place.path, DoorMediator::builder(())).unwrap();
    door.mediator().send(DoorEvent::Opened).unwrap();
    drop(door);
    assert_refused(&place, OtherApp, "it holds a `()`, not a `Shop`");
}

#[test]
fn a_backup_taken_while_it_runs_is_a_store() {
    let (place, backup) = (Place::new(), Place::new());
    let store = place.open();
    store.mediator().send(Sold(1)).unwrap();
    place.execute(&format!("VACUUM INTO '{}'", backup.path.display()));
    store.mediator().send(Sold(2)).unwrap();
    assert_eq!(backup.stored().sold, [1]);
}

#[test]
fn a_url_is_refused_without_showing_its_password() {
    let error = Store::open("postgres://me:s3cret@127.0.0.1/shop", builder()).unwrap_err();
    assert_error(&error, Setup, "`Replica::join`");
    assert!(!format!("{error:?}").contains("s3cret"));
}

#[test]
fn a_dump_that_was_loaded_again_is_a_store_without_its_header() {
    let place = with_three_sales();
    place.execute(
        "PRAGMA application_id = 0; PRAGMA user_version = 0; PRAGMA journal_mode = DELETE",
    );
    assert_eq!(place.stored().sold, [1, 2, 3]);
}

#[test]
fn the_file_refuses_an_entry_that_does_not_follow_its_last() {
    for sql in [
        "INSERT INTO log SELECT 5, unix_ms, stamp, checksum, entry FROM log WHERE position = 1",
        "DELETE FROM log",
        "DELETE FROM log; UPDATE snapshot SET position = 7",
        "UPDATE snapshot SET version = 1",
    ] {
        let place = Place::new();
        let store = place.open();
        store.mediator().send(Sold(1)).unwrap();
        place.execute(sql);
        let error = store.mediator().send(Sold(2)).unwrap_err();
        assert_error(crate::common::cause(&error), InUse, "something else has written");
        assert_eq!(place.query::<i64>("SELECT count(*) FROM log WHERE position = 2"), 0);
    }
}
