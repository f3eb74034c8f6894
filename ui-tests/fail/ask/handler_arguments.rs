use std::convert::Infallible;

use mediator::prelude::*;

#[derive(Request)]
#[request(response = u32)]
struct Price;

#[mediator_events(requests(Price = price))]
enum ShopEvent {
    Opened,
}

fn price(_: Price) -> Result<u32, Infallible> {
    Ok(3)
}

fn main() {
    let _ = ShopMediator::new(()).ask_sync(Price);
}
