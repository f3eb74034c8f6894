use mediator::prelude::*;

#[derive(MediatorContext)]
struct Cart {
    total: u32,
}

#[mediator_events(context = Cart)]
enum CartEvent {
    #[event(namespace)]
    User(UserEvent),
}

#[mediator_events(context = Cart, middleware(check))]
enum UserEvent {
    Created,
}

fn check(_: &Scope<'_, UserMediator>, _: &mut CartPartial, _: &UserEvent) -> Flow {
    Flow::Continue
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    cart.on(All, |_, event| println!("{}", event.name()));
}
