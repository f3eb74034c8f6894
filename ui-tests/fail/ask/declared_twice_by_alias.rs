// 2 errors: the macro cannot see through an alias, so `ask_sync` finds both.
use std::convert::Infallible;

use mediator::Mediator;
use mediator::prelude::*;

#[derive(Request)]
#[request(response = u32)]
struct Price;

type Cost = Price;

#[mediator_events(requests(Price = price, Cost = price))]
enum ShopEvent {
    Opened,
}

fn price(_: Price, _: &Mediator<ShopMediator>) -> Result<u32, Infallible> {
    Ok(3)
}

fn main() {
    let _ = ShopMediator::new(()).ask_sync(Price);
}
