use mediator::prelude::*;

#[mediator_events(midleware(audit))]
enum CartEvent {
    Cleared,
}

fn main() {}
