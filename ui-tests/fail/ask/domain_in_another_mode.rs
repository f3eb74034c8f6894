use std::convert::Infallible;

use mediator::Namespace;
use mediator::prelude::*;

#[derive(Request)]
#[request(response = u32)]
struct Price;

#[mediator_events(requests(Price = price))]
enum ShopEvent {
    Opened,
}

fn price(_: Price, _: &Namespace<ShopEvent>) -> Result<u32, Infallible> {
    Ok(3)
}

#[mediator_events(local)]
enum AppEvent {
    #[event(namespace)]
    Shop(ShopEvent),
}

fn main() {
    let _ = AppMediator::new(()).ask_sync(Price);
}
