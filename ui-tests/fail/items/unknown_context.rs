use mediator::prelude::*;

#[mediator_events(context = Cart)]
enum CartEvent {
    Added { price: u32 },
    Cleared,
}

fn main() {}
