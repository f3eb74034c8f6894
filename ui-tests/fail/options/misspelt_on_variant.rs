use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
}

#[mediator_events(context = Cart)]
enum CartEvent {
    #[event(nmae = "emptied")]
    Cleared,
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    cart.on(event!(CartEvent, "emptied"), |_, ()| {});
}
