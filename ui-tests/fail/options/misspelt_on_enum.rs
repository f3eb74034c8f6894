use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
}

#[mediator_events(contxt = Cart)]
enum CartEvent {
    #[event(modifier = clear)]
    Cleared,
}

fn clear(_: &Cart) -> CartPartial {
    Cart::change().total(0)
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    cart.on_cleared(|cx, ()| println!("{}", cx.total));
}
