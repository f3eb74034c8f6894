use mediator::prelude::*;

#[derive(MediatorContext)]
#[repr(C, packed)]
struct Cart {
    open: bool,
    total: u32,
    tax: u32,
}

fn main() {
    let _ = Cart::change().total(1);
}
