use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    #[mediator(skipp)]
    items: Vec<u32>,
}

fn main() {
    let _ = CartPartial::default().is_empty();
}
