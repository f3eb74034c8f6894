use mediator::prelude::*;

#[derive(Debug)]
#[mediator_events(crate = ::medaitor)]
enum CartEvent {
    #[event(name = "cart:cleared")]
    Cleared,
}

fn main() {
    let _ = CartMediator::new(()).send(CartEvent::Cleared);
}
