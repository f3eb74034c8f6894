use mediator::prelude::*;

#[mediator_events(replay)]
enum CartEvent {
    Cleared,
}

fn main() {
    let cart = CartMediator::new(());
    cart.on(All, |_, event| println!("{}", event.name()));
}
