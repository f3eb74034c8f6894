use std::convert::Infallible;

use mediator::RequestScope;
use mediator::prelude::*;

#[derive(Request)]
#[request(response = u32)]
struct Price;

#[mediator_events(requests(async Price = price))]
enum ShopEvent {
    Opened,
}

async fn price(_: Price, _: RequestScope<ShopMediator>) -> Result<u32, Infallible> {
    Ok(3)
}

fn main() {
    let _ = ShopMediator::new(()).ask_sync(Price);
}
