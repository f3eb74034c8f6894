use std::convert::Infallible;

use mediator::prelude::*;
use mediator::{Mediator, Namespace};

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

#[mediator_events(requests(Price = own_price))]
enum AppEvent {
    #[event(namespace)]
    Shop(ShopEvent),
}

fn own_price(_: Price, _: &Mediator<AppMediator>) -> Result<u32, Infallible> {
    Ok(3)
}

fn main() {
    let _ = AppMediator::new(());
}
