//! Sends while a million rows are snapshotted.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use mediator::MapEdit;
use mediator::prelude::*;
use mediator_store::{Database, Options};
use serde::{Deserialize, Serialize};

const ROWS: u64 = 1_000_000;

#[derive(MediatorContext, Serialize, Deserialize)]
#[mediator(serde)]
struct Register {
    #[mediator(nested)]
    rows: BTreeMap<u64, Row>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Row {
    name: String,
    cents: u64,
}

#[mediator_events(context = Register, serde)]
enum RegisterEvent {
    #[event(modifier = put)]
    Put(u64),
    Padded(String),
}

fn row(key: u64) -> Row {
    Row { name: format!("customer {key}"), cents: key }
}

fn put(_: &Register, &key: &u64) -> RegisterPartial {
    Register::change().rows(MapEdit::Insert { key, value: row(key) })
}

pub async fn run(database: &Database) -> Result<(), BoxError> {
    const GROWTH: usize = 10_000_000;
    let register = Register { rows: (0..ROWS).map(|key| (key, row(key))).collect() };
    let options = Options::new().keep_entries(0).snapshot_every(GROWTH);
    let durable =
        database.open_with("register", RegisterMediator::builder(register), options).await?;
    let (register, before) = (durable.mediator(), reset_peak_memory());
    for _ in 0..20 {
        register.send_async(RegisterEvent::Padded("a".repeat(GROWTH / 20))).await?;
    }

    // The last of those has started the snapshot. It is done when the log's first entry is gone.
    let (start, mut slowest, mut count) = (Instant::now(), Duration::ZERO, 0);
    let watcher = durable.clone();
    let is_done = tokio::spawn(async move {
        use futures_util::StreamExt;
        let is_first = |id: String| id.starts_with("1-");
        while watcher
            .log(None, All)
            .next()
            .await
            .is_some_and(|it| it.is_ok_and(|it| is_first(it.id.to_string())))
        {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    });
    while !is_done.is_finished() {
        let sent = Instant::now();
        register.send_async(RegisterEvent::Put(count)).await?;
        (slowest, count) = (slowest.max(sent.elapsed()), count + 1);
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    let time = start.elapsed();
    println!(
        "a snapshot of {ROWS} rows: {time:.2?}; the slowest of {count} sends meanwhile {slowest:.2?}, which is 1/{:.0} of it",
        time.div_duration_f64(slowest)
    );
    if let Some((before, peak)) = before.zip(megabytes("VmHWM:")) {
        println!("resident memory: {before} MB before it, and {peak} MB at its peak");
    }
    Ok(durable.close(Duration::ZERO).await?)
}

/// Returns the resident memory. Only Linux has these files.
fn reset_peak_memory() -> Option<u64> {
    std::fs::write("/proc/self/clear_refs", "5").ok()?;
    megabytes("VmRSS:")
}

fn megabytes(field: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once(field)?.1.split_whitespace().next()?.parse::<u64>().ok()? / 1024)
}
