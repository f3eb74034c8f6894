use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
}

#[mediator_events(middleware(log))]
enum CartEvent {
    #[event(middleware(log))]
    Cleared,
}

fn log(_: &Cart, _: &mut CartPartial, _: &CartEvent) -> Flow {
    Flow::Continue
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    cart.on(All, |_, event| println!("{}", event.name()));
}
