use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: std::rc::Rc<u32>,
}

#[mediator_events(context = Cart)]
enum CartEvent {
    Added { price: u32 },
    Cleared,
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0.into() });
    cart.on_cleared(|cx, ()| println!("{}", cx.total));
    let _ = cart.send(CartEvent::Cleared);
}
