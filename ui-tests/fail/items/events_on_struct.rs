use mediator::prelude::*;

#[mediator_events]
struct CartEvent {
    price: u32,
}

fn main() {
    let _ = CartMediator::new(()).send(CartEvent { price: 1 });
}
