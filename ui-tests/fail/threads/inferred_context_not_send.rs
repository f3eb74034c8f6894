// 2 errors: the compiler checks the bound for `new`, and again for the type.
use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: std::cell::Cell<u32>,
}

#[mediator_events]
enum CartEvent {
    Added { price: u32 },
    Cleared,
}

fn main() {
    let _ = CartMediator::new(Cart { total: 0.into() });
}
