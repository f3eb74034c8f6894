use std::convert::Infallible;

use mediator::Mediator;
use mediator::prelude::*;

#[derive(Request)]
#[request(response = u32)]
struct Price;

#[derive(Request)]
#[request(response = u32)]
struct Stock;

#[mediator_events(requests(Price = price))]
enum ShopEvent {
    Opened,
}

fn price(_: Price, _: &Mediator<ShopMediator>) -> Result<u32, Infallible> {
    Ok(3)
}

fn main() {
    let _ = ShopMediator::new(()).ask_sync(Stock);
}
