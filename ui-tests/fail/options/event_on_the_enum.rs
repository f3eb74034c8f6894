use mediator::prelude::*;

#[mediator_events]
#[event(name = "cart")]
enum CartEvent {
    Cleared,
}

fn main() {
    let _ = CartMediator::new(()).send(CartEvent::Cleared);
}
