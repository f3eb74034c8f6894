use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    #[mediator(nested)]
    total: u32,
}

fn main() {}
