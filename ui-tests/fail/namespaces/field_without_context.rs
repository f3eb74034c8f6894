use mediator::prelude::*;

#[mediator_events]
enum CartEvent {
    #[event(namespace, field = users)]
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
    let cart = CartMediator::new(());
    cart.on(All, |_, event| println!("{}", event.name()));
}
