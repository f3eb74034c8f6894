use mediator::prelude::*;

#[mediator_events]
enum CartEvent {
    #[event(name = "item")]
    Added,
    #[event(name = "item")]
    Removed,
}

fn main() {
    let cart = CartMediator::new(());
    cart.on(All, |_, event| println!("{}", event.name()));
}
