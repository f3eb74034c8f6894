use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
}

#[mediator_events(context = Cart, middleware(rules::check))]
enum CartEvent {
    Cleared,
}

mod rules {
    pub fn check(_: &u32) {}
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    cart.on(All, |_, event| println!("{}", event.name()));
}
