use mediator::prelude::*;

#[mediator_events]
enum UserEvent {
    Created,
}

#[mediator_events]
enum AppEvent {
    #[event(namespace, from)]
    User(UserEvent),
    #[event(namespace, from)]
    Admin(UserEvent),
}

fn main() {
    let _: AppEvent = UserEvent::Created.into();
}
