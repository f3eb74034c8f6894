use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
}

#[mediator_events(context = Cart)]
enum CartEvent {
    #[event(middleware(check))]
    Added(u32),
}

fn check(_: &Cart, _: &mut CartPartial, _: &u32) -> Flow {
    Flow::Continue
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    cart.on(All, |_, event| println!("{}", event.name()));
}
