use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    item: Item,
    total: u32,
}

fn main() {}
