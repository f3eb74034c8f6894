//! A task list over HTTP, made of two domains: `board` and `mail`. Routes turn into commands and
//! queries, commands send events, and the events feed a log, the mail and a live stream.
//!
//! ```sh
//! cargo run --example tasks            # or: cargo run --example tasks -- 127.0.0.1:8080
//! curl -N localhost:3000/events &
//! curl localhost:3000/subscribers --json '["team@example.org"]'
//! curl localhost:3000/tasks --json '{"summary": "water the plants"}'
//! curl -X POST localhost:3000/tasks/1/done
//! curl localhost:3000/stats
//! ```
//!
//! `-- --db tasks.db` keeps the tasks in a file. `--features postgres -- --db postgres://…` makes
//! this one of several instances; `integrations/store/scripts/postgres` prints a URL to try.

mod app;
mod board;
mod http;
mod mail;
mod storage;
#[cfg(test)]
mod tests;

use std::time::Duration;

use mediator::BoxError;
use tokio::net::TcpListener;

const ADDRESS: &str = "127.0.0.1:3000";
const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (address, database) = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => (ADDRESS, None),
        [address] if !address.starts_with('-') => (address, None),
        ["--db", database] => (ADDRESS, Some(database)),
        [address, "--db", database] | ["--db", database, address] => (address, Some(database)),
        _ => return Err("usage: tasks [ADDRESS] [--db FILE | --db postgres://…]".into()),
    };
    let listener = (TcpListener::bind(address).await)
        .map_err(|error| format!("cannot listen on {address}: {error}"))?;
    let app = storage::open(database, REQUEST_TIMEOUT).await.map_err(|error| error.to_string())?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, http::routes(app)).await?)
}
