use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart(u32);

#[mediator_events(context = Cart)]
enum CartEvent {
    Added { price: u32 },
    Cleared,
}

fn main() {
    let _ = CartMediator::new(Cart(0)).send(CartEvent::Cleared);
}
