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

#[derive(MediatorContext)]
struct Users {
    count: u32,
}

#[mediator_events(context = Users)]
enum UserEvent {
    Created,
}

fn main() {
    let cart = CartMediator::new(Cart { total: 0 });
    cart.on(All, |_, event| println!("{}", event.name()));
}
