use mediator::prelude::*;

#[derive(Request)]
#[request(response = u32)]
struct Price;

#[mediator_events(requests(Price))]
enum ShopEvent {
    Opened,
}

fn main() {
    let _ = ShopMediator::new(()).send(ShopEvent::Opened);
}
