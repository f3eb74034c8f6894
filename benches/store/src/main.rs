//! A store and replicas beside hand-written SQL. From the repository's root:
//!
//! ```sh
//! cargo run --release --manifest-path benches/Cargo.toml --bin store -- sqlite
//! integrations/store/scripts/postgres cargo run --release --manifest-path benches/Cargo.toml --bin store -- postgres
//! ```
//!
//! `services` in place of `sqlite` or `postgres` times outboxes, timers and snapshots. It runs on
//! PostgreSQL if `DATABASE_URL` is set, and otherwise on SQLite.

mod outboxes;
mod postgres;
mod snapshots;
mod sqlite;

use mediator::Builder;
use mediator::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Serialize, Deserialize)]
#[mediator(serde)]
struct Shop {
    sold: u64,
}

#[mediator_events(context = Shop, serde)]
enum ShopEvent {
    #[event(modifier = sell)]
    Sold(u64),
}

fn sell(shop: &Shop, count: &u64) -> ShopPartial {
    Shop::change().sold(shop.sold + count)
}

fn builder() -> Builder<ShopMediator> {
    ShopMediator::builder(Shop { sold: 0 })
}

/// What a send stores. The hand-written code is given it ready-made.
const LINE: &str = r#"{"v":1,"event":"sold","payload":1,"changes":{"sold":10000}}"#;

/// The cases take turns in each round, so that a slow spell of the machine hits all alike.
const ROUNDS: usize = 15;

fn quantile(mut samples: Vec<f64>, share: f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() as f64 * share) as usize]
}

/// The median of each column.
fn medians<const N: usize>(rounds: &[[f64; N]]) -> [f64; N] {
    std::array::from_fn(|case| quantile(rounds.iter().map(|round| round[case]).collect(), 0.5))
}

async fn services() -> Result<(), BoxError> {
    // The system's temporary folder may be in memory, where a sync is free.
    let folder = tempfile::tempdir_in(".")?;
    let url = postgres::url().ok();
    let address = url.clone().unwrap_or_else(|| format!("sqlite:{}", folder.path().display()));
    let database = mediator_store::Database::connect(&address).await?;
    outboxes::run(&database, url.as_deref()).await?;
    snapshots::run(&database).await
}

fn main() -> Result<(), BoxError> {
    match std::env::args().nth(1).as_deref() {
        Some("sqlite") => sqlite::run(),
        Some("postgres") => tokio::runtime::Runtime::new()?.block_on(postgres::run()),
        Some("services") => tokio::runtime::Runtime::new()?.block_on(services()),
        _ => Err("usage: store sqlite | store postgres | store services".into()),
    }
}
