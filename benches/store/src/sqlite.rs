//! The time of a send, and of opening.

use std::fs;
use std::path::Path;
use std::time::Instant;

use mediator::BoxError;
use mediator_store::{Options, Store};
use rusqlite::Connection;

use crate::{LINE, ROUNDS, ShopEvent, builder, medians};

pub fn run() -> Result<(), BoxError> {
    // The system's temporary folder may be in memory, where a sync is free.
    let folder = tempfile::tempdir_in(".")?;
    for (sync, options) in [("FULL", Options::new()), ("NORMAL", Options::new().without_sync())] {
        let [by_hand, ours] = time_sends(&folder.path().join(sync), sync, options)?;
        let ratio = ours / by_hand;
        println!("send, synchronous = {sync}: {ours:.1} µs; by hand {by_hand:.1} µs; {ratio:.2}x");
    }
    let [few, many] = time_opening(folder.path())?;
    println!(
        "open after 10,000 sends: {few:.0} µs; after 1,000,000: {many:.0} µs; {:.2}x",
        many / few
    );
    Ok(())
}

fn micros_each(
    times: u64,
    mut work: impl FnMut() -> Result<(), BoxError>,
) -> Result<f64, BoxError> {
    let start = Instant::now();
    (0..times).try_for_each(|_| work())?;
    Ok(start.elapsed().as_secs_f64() * 1e6 / times as f64)
}

fn time_sends(path: &Path, sync: &str, options: Options) -> Result<[f64; 2], BoxError> {
    // Enough for each round to have snapshots and checkpoints.
    const SENDS: u64 = 3000;
    let store = Store::open_with(path, builder(), options)?;
    let connection = Connection::open(path.with_extension("by-hand"))?;
    connection.execute_batch(&format!(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = {sync}; PRAGMA fullfsync = ON;
         CREATE TABLE log (position INTEGER PRIMARY KEY, entry TEXT NOT NULL)"
    ))?;
    let mut insert = connection.prepare("INSERT INTO log (entry) VALUES (?)")?;
    let mut rounds = Vec::new();
    for _ in 0..ROUNDS {
        rounds.push([
            micros_each(SENDS, || Ok(insert.execute([LINE]).map(drop)?))?,
            micros_each(SENDS, || Ok(store.mediator().send(ShopEvent::Sold(1)).map(drop)?))?,
        ]);
    }
    drop(store);
    assert_eq!(
        Store::open(path, builder())?.mediator().read(|shop| shop.sold),
        SENDS * ROUNDS as u64
    );
    Ok(medians(&rounds))
}

fn time_opening(folder: &Path) -> Result<[f64; 2], BoxError> {
    let sizes = [10_000, 1_000_000];
    for sends in sizes {
        let path = folder.join(sends.to_string());
        let store = Store::open_with(&path, builder(), Options::new().without_sync())?;
        (0..sends).try_for_each(|_| store.mediator().send(ShopEvent::Sold(1)).map(drop))?;
        drop(store);
        println!("file after {sends} sends: {} bytes", fs::metadata(path)?.len());
    }
    // Opening takes a snapshot, so each round needs a copy that still has the log's tail.
    let open = |sends: u64| {
        let (copy, mut store) = (folder.join("copy"), None);
        fs::copy(folder.join(sends.to_string()), &copy)?;
        let time = micros_each(1, || {
            store = Some(Store::open(&copy, builder())?);
            Ok(())
        });
        assert_eq!(store.map(|store| store.mediator().read(|shop| shop.sold)), Some(sends));
        time
    };
    let rounds = (0..ROUNDS).map(|_| Ok([open(sizes[0])?, open(sizes[1])?]));
    Ok(medians(&rounds.collect::<Result<Vec<_>, BoxError>>()?))
}
