// 4 errors: one for each use.
use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    #[deprecated = "use `total`"]
    sum: u32,
}

#[mediator_events(context = Cart)]
enum CartEvent {
    #[deprecated = "use `Cleared`"]
    Emptied,
}

#[deny(deprecated)]
fn subscribe(cart: &CartMediator) {
    cart.on_emptied(|_, ()| {});
    cart.on(cart_event::Emptied, |_, _| {});
    cart.on(CartEventKind::Emptied, |_, _| {});
    let _ = Cart::change().sum(1);
}

fn main() {}
