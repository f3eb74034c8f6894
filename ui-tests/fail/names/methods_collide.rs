use mediator::prelude::*;

#[mediator_events]
enum CartEvent {
    HttpError { code: u16 },
    HTTPError { code: u16 },
}

fn main() {
    let cart = CartMediator::new(());
    cart.on(All, |_, event| println!("{}", event.name()));
}
