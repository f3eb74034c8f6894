// 2 errors: the clash, and one for all that then cannot be found.
use mediator::prelude::*;

mod cart_event {}

#[mediator_events]
enum CartEvent {
    Added(u32),
    Cleared,
}

fn main() {}
