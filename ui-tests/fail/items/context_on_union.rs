use mediator::prelude::*;

#[derive(MediatorContext)]
union Cart {
    total: u32,
}

fn main() {}
