use mediator::prelude::*;

#[mediator_events(local = true)]
enum CartEvent {
    Cleared,
}

fn main() {
    let cart = CartMediator::new(());
    cart.on(All, |_, event| println!("{}", event.name()));
}
