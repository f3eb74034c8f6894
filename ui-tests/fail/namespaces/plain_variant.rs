use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
}

#[mediator_events(context = Cart)]
enum CartEvent {
    Cleared,
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    let _ = cart.namespace(cart_event::Cleared);
}
