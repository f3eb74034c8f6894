use mediator::prelude::*;

#[derive(MediatorContext)]
#[mediator(crate = ::medaitor)]
struct Cart {
    total: u32,
    #[mediator(nested)]
    items: Vec<u32>,
}

fn main() {}
