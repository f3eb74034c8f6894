//! `Replica`, against real servers, which `scripts/postgres` starts.
#![cfg(unix)]

mod addresses;
mod backlogs;
mod chaos;
mod client;
#[path = "../common/mod.rs"]
mod common;
mod connections;
mod databases;
mod history;
mod joining;
mod network;
mod outboxes;
mod proxy;
mod released;
mod sending;
mod server;
#[path = "../services/mod.rs"]
mod services;
mod site;
mod tables;
mod tls;

use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use common::cause;
use common::shop::{ShopEvent, ShopMediator, builder};
use mediator::{All, Builder};
use mediator_store::{Options, Replica, StoreError};
use server::url;

type Shop = Replica<ShopMediator>;

/// Runs an async test. Its own thread is no worker, so it may block.
fn run(test: impl Future<Output = ()>) {
    tokio::runtime::Runtime::new().unwrap().block_on(test);
}

/// Each test has a context of its own, under its name.
fn name() -> String {
    std::thread::current().name().unwrap().to_owned()
}

async fn join() -> Shop {
    join_with(builder(), Options::new()).await
}

async fn join_with(builder: Builder<ShopMediator>, options: Options) -> Shop {
    Replica::join_with(url(), &name(), builder, options).await.unwrap()
}

/// For tests that wait for a time limit to pass.
fn hasty() -> Options {
    Options::new().timeout(Duration::from_secs(3))
}

async fn sell(shop: &Shop, order: u64) {
    shop.mediator().send_async(ShopEvent::Sold(order)).await.unwrap();
}

async fn fail_to_sell(shop: &Shop, order: u64) -> StoreError {
    cause(&shop.mediator().send_async(ShopEvent::Sold(order)).await.unwrap_err()).clone()
}

async fn synced(shop: &Shop) -> Vec<u64> {
    shop.sync().await.unwrap();
    common::shop::sold(shop.mediator())
}

fn listen(shop: &Shop) -> Receiver<ShopEvent> {
    let (sender, heard) = channel();
    shop.mediator().on(All, move |_, event| _ = sender.send(event.clone()));
    heard
}

fn reporting() -> (Builder<ShopMediator>, Receiver<StoreError>) {
    let (sender, reports) = channel();
    (builder().on_error(move |error| _ = sender.send(cause(&error).clone())), reports)
}
