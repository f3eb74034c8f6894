//! A task list over HTTP, made of two domains: `board` and `mail`. Routes turn into commands and
//! queries, commands send events, and the stored events feed reminders, the mail and a live stream.
//!
//! ```sh
//! cargo run --example tasks            # or: cargo run --example tasks -- 127.0.0.1:8080
//! curl -N localhost:3000/events &      # to resume, add: -H 'Last-Event-ID: …'
//! curl localhost:3000/subscribers --json '["team@example.org"]'
//! curl localhost:3000/tasks --json '{"summary": "water the plants", "remind_in": 5}'
//! curl localhost:3000/tasks/1/work -H 'Idempotency-Key: a1' --json '{"minutes": 10}'
//! curl -X POST localhost:3000/tasks/1/done -H 'X-User: ada'
//! curl localhost:3000/stats
//! ```
//!
//! The tasks are kept in the folder `tasks-data`. `--features postgres -- --db postgres://…` makes
//! this one of several instances; `integrations/store/scripts/postgres` prints a URL to try.
//! Ctrl-C or SIGTERM stops it cleanly.

mod app;
mod board;
mod http;
mod mail;
#[cfg(test)]
mod tests;

use std::io;
use std::time::Duration;

use futures::FutureExt;
use mediator::BoxError;
use tokio::net::TcpListener;

use crate::app::Tasks;
use crate::http::Stop;

const ADDRESS: &str = "127.0.0.1:3000";
const DATABASE: &str = "sqlite:tasks-data";
const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);

/// How long requests have to finish at a stop, and then the outboxes' handlers.
const GRACE: Duration = Duration::from_secs(5);

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (address, database) = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => (ADDRESS, DATABASE),
        [address] if !address.starts_with('-') => (address, DATABASE),
        ["--db", database] => (ADDRESS, database),
        [address, "--db", database] | ["--db", database, address] => (address, database),
        _ => return Err("usage: tasks [ADDRESS] [--db sqlite:FOLDER | --db postgres://…]".into()),
    };
    let listener = (TcpListener::bind(address).await)
        .map_err(|error| format!("cannot listen on {address}: {error}"))?;
    let tasks = app::open(database, REQUEST_TIMEOUT).await.map_err(|error| error.to_string())?;
    let stop = stop_signal()?;
    println!("listening on http://{}", listener.local_addr()?);
    serve(listener, tasks, stop).await
}

/// The server stops first, so that no request finds the store closed.
async fn serve(listener: TcpListener, tasks: Tasks, stop: Stop) -> Result<(), BoxError> {
    let routes = http::routes(tasks.clone(), stop.clone());
    let server = axum::serve(listener, routes).with_graceful_shutdown(stop.clone());
    tokio::select! {
        served = server => served?,
        () = stop.then(|()| tokio::time::sleep(GRACE)) => {}
    }
    Ok(tasks.close(GRACE).await?)
}

#[cfg(unix)]
fn stop_signal() -> io::Result<Stop> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let either = async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    };
    Ok(either.boxed().shared())
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<Stop> {
    Ok(tokio::signal::ctrl_c().map(drop).boxed().shared())
}
