use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
}

#[mediator_events(context = Cart)]
pub enum CartEvent {
    Added { price: u32 },
    Cleared,
}

fn main() {}
