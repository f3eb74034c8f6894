use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
}

#[mediator_events(context = Cart)]
enum CartEvent {
    #[event(modifier = |_, _| Cart::change().total(0))]
    Cleared,
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    cart.on(All, |_, event| println!("{}", event.name()));
}
