use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    #[mediator(nested)]
    items: Vec<u8>,
}

fn main() {
    let _ = CartPartial { items: Some(vec![1_u8]) };
}
