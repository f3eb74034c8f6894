use mediator::prelude::*;

struct Item;

#[mediator_events]
#[allow(private_interfaces)]
pub enum CartEvent {
    Added(Item),
}

fn main() {}
