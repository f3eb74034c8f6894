// 3 errors: independent mistakes are reported together.
use mediator::prelude::*;

#[mediator_events(locl)]
enum CartEvent {
    #[event(name = "")]
    Added,
    #[event(replay, replay)]
    Cleared,
}

fn main() {
    let cart = CartMediator::new(());
    cart.on(All, |_, event| println!("{}", event.name()));
}
