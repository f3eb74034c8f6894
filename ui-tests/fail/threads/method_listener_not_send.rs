use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
}

#[mediator_events(context = Cart)]
enum CartEvent {
    #[event(name = "item:added")]
    ItemAdded(u32),
    Cleared,
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    let count = std::rc::Rc::new(0);
    cart.on_cleared(move |_, ()| println!("{count}"));
}
