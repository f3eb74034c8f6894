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

mod app;
mod board;
mod http;
mod mail;
#[cfg(test)]
mod tests;

use std::time::Duration;

use mediator::BoxError;
use tokio::net::TcpListener;

const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let address = std::env::args().nth(1).unwrap_or_else(|| "127.0.0.1:3000".to_owned());
    let listener = (TcpListener::bind(&address).await)
        .map_err(|error| format!("cannot listen on {address}: {error}"))?;
    let app = app::build(REQUEST_TIMEOUT)?;
    app::mail_completions(&app)?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, http::routes(app)).await?)
}
