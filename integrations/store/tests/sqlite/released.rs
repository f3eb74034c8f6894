//! The file that 0.1.0 wrote.

#[path = "../released/app.rs"]
#[allow(dead_code, reason = "a part is for the program that wrote the data")]
mod app;
#[path = "../released/expected.rs"]
mod expected;

use std::thread;

use app::*;
use expected::{Handed, next_version, same_version};
use futures::executor::block_on;
use mediator::All;
use mediator_store::{Options, Store, StoreErrorKind};
use tempfile::TempDir;

const IDS: &str = include_str!("../released/sqlite-ids.txt");

fn copy() -> TempDir {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("shop.db"), include_bytes!("../released/shop.db")).unwrap();
    folder
}

#[track_caller]
fn open(folder: &TempDir, options: Options) -> Store<ShopMediator> {
    Store::open_with(folder.path().join("shop.db"), builder(), options).unwrap()
}

fn assert_backlogs(store: &Store<ShopMediator>) {
    expected::assert_outboxes(&store.outboxes().unwrap(), IDS);
    let ((shipped, ship), (mailed, mail)) = (Handed::new(), Handed::new());
    let (ship, mail) = (store.outbox("shipping", All, ship), store.outbox("mail", MAILED, mail));
    thread::spawn(|| block_on(futures::future::join(ship, mail)));
    assert_eq!(shipped.take(13), expected::events(IDS));
    assert_eq!(mailed.take(4), expected::unmailed(IDS));
}

#[test]
fn it_opens_to_exact_values_and_takes_more_sends() {
    let folder = copy();
    let store = open(&folder, same_version());
    assert_eq!(store.mediator().context(), expected::shop());
    store.mediator().send(ShopEvent::Cancelled(3)).unwrap();
    drop(store);

    let mut shop = expected::shop();
    shop.orders.remove(&3);
    assert_eq!(open(&folder, same_version()).mediator().context(), shop);
}

#[test]
fn its_outboxes_go_on_with_the_same_ids() {
    let folder = copy();
    assert_backlogs(&open(&folder, same_version()));
}

#[test]
fn a_later_migration_sees_its_tail_and_keeps_its_backlogs() {
    let folder = copy();
    let store = open(&folder, next_version());
    assert_eq!(store.mediator().context(), Shop { cents: 4098, ..expected::shop() });
    assert_backlogs(&store);
}

#[test]
fn a_program_without_its_migration_is_refused() {
    let folder = copy();
    let error = Store::open(folder.path().join("shop.db"), builder()).unwrap_err();
    assert_eq!(error.kind(), StoreErrorKind::Newer, "{error}");
}

#[test]
fn its_first_open_gives_it_the_format_that_the_release_refuses_and_a_refusal_does_not() {
    let folder = copy();
    let (path, before) = (folder.path().join("shop.db"), include_bytes!("../released/shop.db"));
    let failing = same_version().migrate(2, |_| Err("no".into()));
    Store::open_with(&path, builder(), failing).unwrap_err();
    assert!(std::fs::read(&path).unwrap() == before);
    drop(open(&folder, same_version()));
    let file = rusqlite::Connection::open(path).unwrap();
    assert_eq!(file.query_row("PRAGMA user_version", [], |row| row.get(0)), Ok(2));
}
