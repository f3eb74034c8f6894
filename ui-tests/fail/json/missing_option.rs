use mediator::prelude::*;

#[mediator_events]
enum CartEvent {
    Cleared,
}

fn main() {
    let _ = CartMediator::new(()).send_json("{}");
}
