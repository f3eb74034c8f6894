//! Real processes that are killed, or whose disk is full. `KILLS=1000` makes the first test long.

use std::collections::BTreeMap;
use std::future::ready;
use std::path::PathBuf;
use std::time::Duration;
use std::{fs, thread};

use futures::executor::block_on;
use mediator_store::{Options, Store, StoreErrorKind};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::Place;
use crate::common::child::{Child, orders, say};
use crate::common::shop::{ShopEvent::*, *};
use crate::common::{assert_error, cause, eventually, rounds};

/// Each migration leaves its number in the context, and adds this to each waiting payment.
const STEP: u64 = 1_000_000;

fn release(version: u32) -> Options {
    (1..=version).fold(Options::new().snapshot_every(500), |options, number| {
        let options = options.migrate(number, move |shop| {
            say("migrating");
            shop["versions"].as_array_mut().ok_or("no versions")?.push(number.into());
            Ok(())
        });
        options.migrate_events(number, |event| {
            if event["event"] == "paid" {
                event["payload"] = (event["payload"].as_u64().ok_or("no order")? + STEP).into();
            }
            Ok(())
        })
    })
}

#[test]
#[ignore = "a child process"]
fn seller() {
    let Some((path, version, syncs, last)) = orders::<(PathBuf, u32, bool, u64)>() else { return };
    let options = if syncs { release(version) } else { release(version).without_sync() };
    say("opening");
    let store = Store::open_with(path, builder(), options).unwrap();
    let outbox = store.outbox("mail", shop_event::Paid, move |due| {
        let Paid(payment) = *due else { unreachable!() };
        assert_eq!(payment / STEP, u64::from(version), "it was not migrated exactly once");
        say(format!("due {} {}", payment % STEP, due.id));
        ready(Ok(()))
    });
    thread::spawn(|| block_on(outbox));
    say("selling");
    let shop = store.mediator();
    for order in sold(shop).len() as u64..last {
        shop.send(Noted(order.to_string())).unwrap();
        say(format!("noted {order}"));
        shop.send_all([Sold(order), Paid(order + STEP * u64::from(version))]).unwrap();
        say(format!("sold {order}"));
    }
    eventually(|| store.outboxes().unwrap()[0].behind == 0);
    say("done");
    loop {
        thread::park();
    }
}

/// What the children of one store have said.
#[derive(Default)]
struct Heard {
    noted: u64,
    sold: u64,
    ids: BTreeMap<u64, String>,
}

impl Heard {
    fn add(&mut self, line: &str) {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["noted", order] => self.noted = order.parse().unwrap(),
            ["sold", order] => self.sold = order.parse::<u64>().unwrap() + 1,
            ["due", order, id] => {
                let order = order.parse().unwrap();
                assert!(order <= self.ids.len() as u64, "the outbox skipped to {order}");
                assert_eq!(self.ids.entry(order).or_insert_with(|| id.to_owned()), id);
            }
            _ => {}
        }
    }

    fn add_until(&mut self, child: &Child, moments: &[&str]) {
        let lines = std::iter::repeat_with(|| child.next_line());
        lines.take_while(|line| !moments.contains(&&**line)).for_each(|line| self.add(&line));
    }

    /// Opens a copy, so that the next child has to recover by itself.
    fn check(&mut self, place: &Place, version: u32) {
        let copy = Place::new();
        for name in ["shop.db", "shop.db-wal", "shop.db-journal"] {
            _ = fs::copy(place.folder.path().join(name), copy.folder.path().join(name));
        }
        let shop = copy.open_with(release(version)).mediator().context();
        let count = shop.sold.len() as u64;
        assert!(shop.sold.iter().copied().eq(0..count), "a sale is doubled or missing");
        assert!((self.sold..=self.sold + 1).contains(&count), "{count} of {}", self.sold);
        assert!(shop.note.parse().unwrap_or(0) >= self.noted, "a send is lost");
        assert_eq!(shop.paid, count, "a transaction is split");
        assert!(shop.versions.is_sorted_by(|a, b| a + 1 == *b), "{:?}", shop.versions);
        assert!(self.ids.len() as u64 <= count, "the outbox got what is not stored");
        self.sold = count;
    }
}

#[test]
fn a_kill_at_any_moment_loses_doubles_and_splits_nothing() {
    const KILLS_OF_ONE_STORE: usize = 20;
    for _ in 0..rounds("KILLS", 60).div_ceil(KILLS_OF_ONE_STORE) {
        let (place, mut heard, mut version) = (Place::new(), Heard::default(), 0);
        for kill in 0..KILLS_OF_ONE_STORE {
            let (moments, micros): (&[_], _) = match kill % 4 {
                0 => (&["opening"], 6_000),
                2 => {
                    version += 1;
                    (&["migrating", "selling"], 4_000)
                }
                _ => (&["selling"], 40_000),
            };
            let orders = (&place.path, version, fastrand::bool(), STEP);
            let child = Child::start("crashes::seller", orders);
            heard.add_until(&child, moments);
            thread::sleep(Duration::from_micros(fastrand::u64(..micros)));
            child.kill().iter().for_each(|line| heard.add(line));
            heard.check(&place, version);
        }
        let last = heard.sold + 1;
        let child = Child::start("crashes::seller", (&place.path, version, false, last));
        heard.add_until(&child, &["done"]);
        assert_eq!(heard.ids.len() as u64, last, "the outbox missed a payment");
    }
}

#[test]
fn another_process_cannot_open_it_until_the_first_is_killed() {
    let place = Place::new();
    let child = Child::start("crashes::seller", (&place.path, 0, true, 1));
    Heard::default().add_until(&child, &["done"]);
    let error = Store::open(&place.path, builder()).unwrap_err();
    assert_error(&error, StoreErrorKind::InUse, "already open");
    child.kill();
    assert_eq!(place.stored().sold, [0]);
}

#[test]
#[ignore = "a child process"]
fn filler() {
    let Some(path) = orders::<PathBuf>() else { return };
    let store = Store::open_with(path, builder(), Options::new().snapshot_every(300)).unwrap();
    let (shop, unlimited) = (store.mediator(), getrlimit(Resource::Fsize));
    let mut confirmed = Vec::new();
    // The limits fall in sends and in snapshots.
    for limit in (1..=20).map(|step| step * 50_000) {
        setrlimit(Resource::Fsize, Rlimit { current: Some(limit), ..unlimited }).unwrap();
        let error = loop {
            let order = confirmed.len() as u64;
            match shop.send_all([Sold(order), Paid(order)]) {
                Ok(_) => confirmed.push(order),
                Err(error) => break error,
            }
        };
        assert_error(cause(&error), StoreErrorKind::Unavailable, "disk");
        assert!(!error.is_written() && !shop.send(Sold(0)).unwrap_err().is_written());
        assert_eq!(sold(shop), confirmed);
    }
    setrlimit(Resource::Fsize, unlimited).unwrap();
    shop.send(Noted("there is room again".into())).unwrap();
    say(serde_json::to_string(&shop.context()).unwrap());
    loop {
        thread::park();
    }
}

#[test]
fn a_full_disk_fails_the_send_and_the_store_works_again_afterwards() {
    let place = Place::new();
    let child = Child::start("crashes::filler", &place.path);
    let live: Shop = serde_json::from_str(&child.next_line()).unwrap();
    child.kill();
    assert!(live.sold.len() > 20);
    assert_eq!(place.stored(), live);
}
