use mediator::prelude::*;

#[mediator_events]
fn cleared() {}

fn main() {
    cleared();
}
