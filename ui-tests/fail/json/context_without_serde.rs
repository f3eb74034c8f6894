// 2 errors: one for each use.
use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u8,
}

#[mediator_events(context = Cart, serde)]
enum CartEvent {
    Cleared,
}

fn main() {
    let _ = CartMediator::builder(Cart { total: 0 }).journal(std::io::sink());
    let _ = mediator::restore(&mut Cart { total: 0 }, std::io::empty());
}
