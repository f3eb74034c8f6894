use mediator::prelude::*;

#[derive(MediatorContext)]
#[mediator(partial = Cart)]
struct Cart {
    total: u32,
}

fn main() {
    let _ = Cart::change().total(1);
}
