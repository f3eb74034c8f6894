use mediator::prelude::*;

#[mediator_events]
enum CartEvent {
    Added(Item),
    Removed { item: u32 },
}

fn main() {
    let cart = CartMediator::new(());
    cart.on(All, |_, event| println!("{}", event.name()));
}
