use std::convert::Infallible;

use mediator::Mediator;
use mediator::prelude::*;

struct Price;

#[mediator_events(requests(Price = price))]
enum ShopEvent {
    Opened,
}

fn price(_: Price, _: &Mediator<ShopMediator>) -> Result<u32, Infallible> {
    Ok(3)
}

fn main() {
    let _ = ShopMediator::new(()).send(ShopEvent::Opened);
}
