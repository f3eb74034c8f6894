use mediator::prelude::*;

#[derive(MediatorContext)]
enum Cart {
    Empty,
}

#[mediator_events(context = Cart)]
enum CartEvent {
    Added { price: u32 },
    Cleared,
}

fn main() {
    let _ = CartMediator::new(Cart::Empty).send(CartEvent::Cleared);
}
