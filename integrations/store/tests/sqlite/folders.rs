//! A `Database` of files.

use std::collections::BTreeSet;
use std::fs;

use futures::executor::block_on;
use mediator_store::StoreErrorKind::{InUse, Setup};
use mediator_store::{Database, Durable};

use crate::Place;
use crate::common::assert_error;
use crate::common::shop::{ShopEvent::*, *};

fn connect(path: &std::path::Path) -> Database {
    block_on(Database::connect(&format!("sqlite:{}", path.display()))).unwrap()
}

#[test]
fn each_name_has_a_file_of_its_own_inside_the_folder() {
    let (place, long) = (Place::new(), "é".repeat(99));
    let folder = place.folder.path().join("new/data");
    let (database, longs) = (connect(&folder), [long.clone() + "a", long + "b"]);
    let names = [
        "shop",
        "Shop",
        "SHOP",
        "shop.db",
        "shop.db-wal",
        "shop ",
        "../x",
        "/x",
        "..",
        "a/b",
        "a\\b",
        "CON",
        "con",
        "com1",
        "é",
        "e\u{301}",
        "-",
        ":memory:",
        &longs[0],
        &longs[1],
    ];
    for round in 0..2 {
        for (order, name) in (0..).zip(names) {
            let shop = block_on(database.open(name, builder())).unwrap();
            assert_eq!(sold(shop.mediator()), vec![order; round], "{name}");
            shop.mediator().send(Sold(order)).unwrap();
        }
    }
    let files =
        fs::read_dir(&folder).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
    let files: BTreeSet<_> =
        files.map(|file| file.to_lowercase()).filter(|it| it.ends_with(".db")).collect();
    assert_eq!(files.len(), names.len());
    assert!(files.iter().all(|file| file.is_ascii() && !["con.db", "com1.db"].contains(&&**file)));
    assert_eq!(fs::read_dir(folder.parent().unwrap()).unwrap().count(), 1);
    for name in ["", "a\0", &"a".repeat(201)] {
        assert_error(&block_on(database.open(name, builder())).unwrap_err(), Setup, "a name");
    }
}

#[test]
fn a_plain_name_is_the_file_that_a_store_opens_and_needs_no_runtime() {
    let (place, backup) = (Place::new(), Place::new());
    let (store, database) = (Durable::from(place.open()), connect(place.folder.path()));
    assert!(block_on(store.send_once("key", Sold(1))).unwrap());
    assert_error(&block_on(database.open("shop", builder())).unwrap_err(), InUse, "already open");
    drop(store);
    let shop = block_on(database.open("shop", builder())).unwrap();
    assert!(!block_on(shop.send_once("key", Sold(1))).unwrap());
    block_on(shop.backup(&backup.path)).unwrap();
    assert_eq!(backup.stored().sold, [1]);
}

#[test]
fn an_address_that_is_no_folder_is_refused() {
    let place = Place::new();
    drop(place.open());
    for (address, part) in [
        ("sqlite:".to_owned(), "takes a folder"),
        ("sqlite::memory:".to_owned(), "takes a folder"),
        ("sqlite://data?mode=rwc".to_owned(), "no parameters"),
        ("shop.db".to_owned(), "an address is `sqlite:FOLDER`"),
        (format!("sqlite:{}", place.path.display()), "is a file"),
        (format!("sqlite:{}/inner", place.path.display()), "cannot use the folder"),
    ] {
        assert_error(&block_on(Database::connect(&address)).unwrap_err(), Setup, part);
    }
}
