use mediator::prelude::*;

#[derive(MediatorContext)]
#[mediator(skip)]
struct Cart {
    items: Vec<u32>,
}

fn main() {
    let _ = CartPartial::default().is_empty();
}
