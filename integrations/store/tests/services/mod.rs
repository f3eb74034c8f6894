//! `Database` and `Durable`. Both test binaries have this suite, and each gives it a `Site`.

mod closing;
mod delivery;
mod evolution;
mod feeds;
mod importing;
mod metadata;
mod once;
mod reports;
#[cfg(unix)]
pub mod saga;
mod snapshots;
mod takeover;
mod turns;

use std::future::{Ready, ready};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use futures::channel::oneshot;
use futures::future::BoxFuture;
use futures::{FutureExt, StreamExt};
use mediator::{BoxError, Builder};
use mediator_store::{
    Database, Delivery, Due, Durable, Feed, Logged, Options, OutboxStatus, StoreError,
};

use crate::common::shop::{ShopEvent, ShopEvent::*, ShopMediator, builder, shop_event, sold};
use crate::common::{PATIENCE, assert_error, cause};
use crate::site::Site;

type Shop = Durable<ShopMediator>;

const HOUR: Duration = Duration::from_secs(3600);

/// Runs an async test on a new database. Its own thread is no worker, so it may block.
fn run(test: impl AsyncFnOnce(&Site)) {
    tokio::runtime::Runtime::new().unwrap().block_on(async { test(&Site::new().await).await });
}

impl Site {
    async fn database(&self) -> Database {
        Database::connect(&self.address).await.unwrap()
    }

    async fn open(&self) -> Shop {
        self.open_with(builder().on_error(drop), Options::new()).await
    }

    async fn open_with(&self, builder: Builder<ShopMediator>, options: Options) -> Shop {
        self.database().await.open_with("shop", builder, options).await.unwrap()
    }

    async fn open_reporting(&self) -> (Shop, Inbox<StoreError>) {
        let (sender, reports) = channel();
        let builder = builder().on_error(move |error| _ = sender.send(cause(&error).clone()));
        (self.open_with(builder, Options::new()).await, Inbox(reports))
    }

    async fn restart(&self, shop: Shop) -> Shop {
        shop.close(PATIENCE).await.unwrap();
        self.open().await
    }
}

struct Inbox<T>(Receiver<T>);

impl<T> Inbox<T> {
    #[track_caller]
    fn next(&self) -> T {
        self.0.recv_timeout(PATIENCE).unwrap()
    }

    fn is_empty(&self) -> bool {
        self.0.try_recv().is_err()
    }
}

impl<E> Inbox<Due<E>> {
    #[track_caller]
    fn events<const N: usize>(&self) -> [E; N] {
        [(); N].map(|()| self.next().event)
    }
}

type Handled = Ready<Result<(), BoxError>>;

/// A handler that fails where `fails` says so, and what it is given.
fn failing<E: Send>(
    fails: impl Fn(&Due<E>) -> bool + Send,
) -> (impl FnMut(Due<E>) -> Handled + Send, Inbox<Due<E>>) {
    let (sender, handed) = channel();
    let handler = move |due: Due<E>| {
        let outcome = if fails(&due) { Err("unlucky".into()) } else { Ok(()) };
        _ = sender.send(due);
        ready(outcome)
    };
    (handler, Inbox(handed))
}

fn handler<E: Send>() -> (impl FnMut(Due<E>) -> Handled + Send, Inbox<Due<E>>) {
    failing(|_| false)
}

/// A running handler. It succeeds when this is dropped.
struct Call<E> {
    due: Due<E>,
    failure: oneshot::Sender<BoxError>,
}

impl<E> Call<E> {
    fn fail(self) {
        _ = self.failure.send("unlucky".into());
    }
}

type Running = BoxFuture<'static, Result<(), BoxError>>;

/// A handler that runs for as long as the test wants.
fn held<E: Send>() -> (impl FnMut(Due<E>) -> Running + Send, Inbox<Call<E>>) {
    let (sender, calls) = channel();
    let handler = move |due| {
        let (failure, failed) = oneshot::channel();
        _ = sender.send(Call { due, failure });
        failed.map(|failed| failed.map_or(Ok(()), Err)).boxed()
    };
    (handler, Inbox(calls))
}

fn number(event: &ShopEvent) -> u64 {
    let (Sold(number) | Paid(number)) = event else { panic!("{event:?}") };
    *number
}

/// The key is the last digit.
fn by_digit(limit: usize) -> Delivery<ShopEvent> {
    Delivery::new().concurrent_by(limit, |event| number(event) % 10)
}

async fn send(shop: &Shop, events: impl IntoIterator<Item = ShopEvent>) {
    for event in events {
        shop.mediator().send_async(event).await.unwrap();
    }
}

/// Waits until the first outbox is as `holds` says.
async fn status(shop: &Shop, holds: impl Fn(&OutboxStatus) -> bool) -> OutboxStatus {
    let deadline = Instant::now() + PATIENCE;
    loop {
        let status = shop.outboxes().await.unwrap().remove(0);
        if holds(&status) {
            return status;
        }
        assert!(Instant::now() < deadline, "{status:?}");
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
}

async fn drain(shop: &Shop) -> OutboxStatus {
    status(shop, |status| status.behind == 0).await
}

async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, future).await.unwrap()
}

async fn take<E>(feed: &mut Feed<E>, count: usize) -> Vec<Logged<E>> {
    soon(feed.take(count).map(Result::unwrap).collect()).await
}
