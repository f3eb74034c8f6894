//! One writer at a time, and no confirmed send in a file that is gone.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use mediator_store::Store;
use mediator_store::StoreErrorKind::*;
use rusqlite::Connection;

use crate::Place;
use crate::common::child::{Child, orders, say};
use crate::common::shop::{ShopEvent::*, *};
use crate::common::{assert_error, cause};

fn beside(place: &Place, ending: &str) -> PathBuf {
    format!("{}{ending}", place.path.display()).into()
}

/// Closing these descriptors drops every POSIX lock that this process has on the files.
fn read_all_files(place: &Place) {
    for file in fs::read_dir(&place.folder).unwrap() {
        fs::read(file.unwrap().path()).unwrap();
    }
}

/// What version 0.1 does to take the lock.
fn lock_as_first_release(path: &Path) -> rusqlite::Result<Connection> {
    let lock = Connection::open(format!("{}-lock", path.display()))?;
    lock.busy_timeout(std::time::Duration::ZERO)?;
    lock.execute_batch("PRAGMA journal_mode = OFF; BEGIN IMMEDIATE").map(|()| lock)
}

#[test]
#[ignore = "a child process"]
fn visitor() {
    let Some((path, role)) = orders::<(PathBuf, String)>() else { return };
    let mut held: Vec<Box<dyn std::any::Any>> = Vec::new();
    say(match &*role {
        "0.1" => lock_as_first_release(&path)
            .map(|lock| held.push(Box::new(lock)))
            .map_or("refused", |()| "in")
            .into(),
        "reader" => {
            let count = |row: &rusqlite::Row| row.get::<_, i64>(0);
            Connection::open(path)
                .unwrap()
                .query_row("SELECT count(*) FROM log", [], count)
                .unwrap()
                .to_string()
        }
        _ => match Store::open(path, builder()) {
            Ok(store) => {
                store.mediator().send(Sold(7)).unwrap();
                held.push(Box::new(store));
                "in".into()
            }
            Err(error) => format!("{:?}", error.kind()),
        },
    });
    loop {
        std::thread::park();
    }
}

#[track_caller]
fn visit(place: &Place, role: &str, outcome: &str) -> Child {
    let child = Child::start("locks::visitor", (&place.path, role));
    assert_eq!(child.next_line(), outcome);
    child
}

#[test]
fn the_lock_outlasts_a_copy_of_the_folder_and_a_second_open() {
    let place = Place::new();
    let store = place.open();
    for _ in 0..2 {
        visit(&place, "store", "InUse");
        visit(&place, "0.1", "refused");
        read_all_files(&place);
        assert_error(&Store::open(&place.path, builder()).unwrap_err(), InUse, "already open");
    }
    store.mediator().send(Sold(1)).unwrap();
    drop(store);
    assert_eq!(place.stored().sold, [1]);
}

#[test]
fn a_running_first_release_keeps_its_store() {
    let place = Place::new();
    drop(place.open());
    let old = visit(&place, "0.1", "in");
    assert_error(&Store::open(&place.path, builder()).unwrap_err(), InUse, "already open");
    old.kill();
    place.open();
}

#[test]
fn a_lock_file_that_cannot_be_written_is_refused() {
    let place = Place::new();
    drop(place.open());
    // Root may write any file, but nobody a folder.
    fs::remove_file(beside(&place, "-lock")).unwrap();
    fs::create_dir(beside(&place, "-lock")).unwrap();
    let error = Store::open(&place.path, builder()).unwrap_err();
    assert!(error.to_string().contains("cannot lock"), "{error}");
}

#[test]
fn a_writer_that_has_lost_a_file_fails_its_sends_and_keeps_the_earlier_ones() {
    for (ending, sends_again) in [("-lock", true), ("-shm", true), ("-wal", true), ("-wal", false)]
    {
        let place = Place::new();
        let store = place.open();
        store.mediator().send(Sold(1)).unwrap();
        fs::remove_file(beside(&place, ending)).unwrap();
        for _ in 0..2 * u8::from(sends_again) {
            let error = store.mediator().send(Sold(2)).unwrap_err();
            assert_error(cause(&error), Setup, &format!("shop.db{ending} was deleted"));
        }
        drop(store);
        assert_eq!(place.stored().sold, [1], "{ending}");
    }
}

#[test]
fn a_writer_whose_file_was_replaced_leaves_the_new_one_alone() {
    let (place, other) = (Place::new(), Place::new());
    drop(other.open());
    let (store, bytes) = (place.open(), other.bytes());
    store.mediator().send(Sold(1)).unwrap();
    fs::rename(&other.path, &place.path).unwrap();
    assert_error(cause(&store.mediator().send(Sold(2)).unwrap_err()), Setup, "shop.db was deleted");
    drop(store);
    assert!(place.bytes() == bytes);
}

#[test]
fn a_writer_that_has_lost_its_lock_harms_nothing_of_the_next_ones() {
    let place = Place::new();
    let store = place.open();
    store.mediator().send(Sold(1)).unwrap();
    read_all_files(&place);
    fs::remove_file(beside(&place, "-lock")).unwrap();
    let next = visit(&place, "store", "in");
    store.mediator().send(Sold(2)).unwrap_err();
    drop(store);
    next.kill();
    assert_eq!(place.stored().sold, [1, 7]);
}

#[test]
fn a_writer_that_has_lost_its_lock_does_not_write_over_one_that_came_and_went() {
    let (place, later) = (Place::new(), Place::new());
    let store = place.open();
    store.mediator().send(Sold(1)).unwrap();
    later.open().mediator().send(Sold(7)).unwrap();
    for ending in ["-lock", "-wal", "-shm"] {
        fs::remove_file(beside(&place, ending)).unwrap();
    }
    fs::copy(&later.path, &place.path).unwrap();
    drop(store);
    assert_eq!(place.stored().sold, [7]);
}

#[test]
fn a_store_that_was_closed_is_all_in_one_file() {
    let (place, copy) = (Place::new(), Place::new());
    for order in 0..2 {
        place.open().mediator().send(Sold(order)).unwrap();
        assert!(!beside(&place, "-wal").exists());
    }
    fs::copy(&place.path, &copy.path).unwrap();
    assert_eq!(copy.stored().sold, [0, 1]);
}

#[test]
fn a_reader_after_a_copy_of_the_folder_costs_no_confirmed_send() {
    let (place, copy) = (Place::new(), Place::new());
    let store = place.open();
    store.mediator().send(Sold(1)).unwrap();
    read_all_files(&place);
    // A reader that takes itself for the only user cuts the index short.
    let index = fs::OpenOptions::new().write(true).open(beside(&place, "-shm")).unwrap();
    index.set_len(1 << 20).unwrap();
    visit(&place, "reader", "1");
    let outcome = store.mediator().send(Sold(2));
    if cfg!(target_os = "linux") {
        outcome.unwrap();
        assert_eq!(index.metadata().unwrap().len(), 1 << 20);
    }
    // This is what a kill would leave.
    for ending in ["", "-wal"] {
        _ = fs::copy(beside(&place, ending), beside(&copy, ending));
    }
    assert_eq!(copy.stored().sold, sold(store.mediator()));
}

#[test]
#[ignore = "a child process"]
fn sender_until_a_sync_fails() {
    let Some((path, goes_on)) = orders::<(PathBuf, bool)>() else { return };
    let store = Store::open(path, builder()).unwrap();
    let error = (0..50).find_map(|order| store.mediator().send(Sold(order)).err()).unwrap();
    assert_error(cause(&error), OutcomeUnknown, "may or may not");
    if goes_on {
        store.mediator().send(Sold(100)).unwrap();
    }
    say(format!("{:?}", sold(store.mediator())));
    std::process::exit(0);
}

#[test]
#[ignore = "needs strace"]
fn a_failed_sync_has_an_unknown_outcome_until_the_next_send_is_stored() {
    for goes_on in [false, true] {
        let place = Place::new();
        drop(place.open());
        let fault =
            ["-f", "-e", "trace=fsync,fdatasync", "-e", "inject=fsync,fdatasync:error=EIO:when=15"];
        let output = (Command::new("strace").args(fault).arg(std::env::current_exe().unwrap()))
            .args(["locks::sender_until_a_sync_fails", "--exact", "--ignored", "--nocapture"])
            .env("CHILD_ORDERS", serde_json::to_string(&(&place.path, goes_on)).unwrap())
            .output()
            .expect("`scripts/install` has installed strace");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let said = String::from_utf8(output.stdout).unwrap();
        let mut delivered: Vec<u64> =
            serde_json::from_str(said.split_once("child: ").unwrap().1).unwrap();
        if !goes_on {
            delivered.push(delivered.len() as u64);
        }
        assert_eq!(place.stored().sold, delivered);
    }
}
