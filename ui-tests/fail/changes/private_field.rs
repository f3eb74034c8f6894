use mediator::prelude::*;

mod shop {
    #[derive(super::MediatorContext)]
    pub struct Cart {
        total: u32,
    }
}

fn main() {
    let _ = shop::Cart::change().total(1);
}
