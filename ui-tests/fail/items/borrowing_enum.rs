use mediator::prelude::*;

#[mediator_events]
enum CartEvent<'a> {
    Named(&'a str),
    Noted { note: &'a str },
}

fn main() {
    let _ = CartMediator::new(()).send(CartEvent::Named("a"));
}
