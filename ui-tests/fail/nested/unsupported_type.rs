use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    #[mediator(nested)]
    note: String,
}

fn main() {}
