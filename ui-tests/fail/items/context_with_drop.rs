use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    user: String,
    items: Vec<u32>,
}

impl Drop for Cart {
    fn drop(&mut self) {}
}

fn main() {}
