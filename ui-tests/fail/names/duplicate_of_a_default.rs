use mediator::prelude::*;

#[mediator_events]
enum CartEvent {
    #[event(name = "cleared")]
    Emptied,
    Cleared,
}

fn main() {
    let cart = CartMediator::new(());
    cart.on(All, |_, event| println!("{}", event.name()));
}
