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

#[mediator_events]
enum UserEvent {
    Created,
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    cart.on(user_event::Created, |_, _| {});
}
