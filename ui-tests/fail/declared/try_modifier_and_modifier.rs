use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
}

#[mediator_events(context = Cart)]
enum CartEvent {
    #[event(modifier = add, try_modifier = add)]
    Added(u32),
}

fn add(_: &Cart, price: &u32) -> CartPartial {
    Cart::change().total(*price)
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    let _ = cart.send(CartEvent::Added(1));
}
