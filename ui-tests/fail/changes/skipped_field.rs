use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
    #[mediator(skip)]
    id: u32,
}

fn main() {
    let _ = Cart::change().id(1);
}
