use mediator::prelude::*;

#[derive(Request)]
#[request(response = u32)]
struct Price;

#[mediator_events]
enum ShopEvent {
    Opened,
}

fn main() {
    let _ = ShopMediator::new(()).ask_sync(Price);
}
