// 2 errors: the compiler checks the bound for `new`, and again for the type.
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
