use mediator::prelude::*;

struct Cart {
    total: u32,
}

#[mediator_events]
enum CartEvent {
    Added { price: u32 },
    Cleared,
}

fn main() {
    let _ = CartMediator::new(Cart { total: 0 });
}
