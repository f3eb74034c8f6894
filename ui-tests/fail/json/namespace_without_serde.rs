use mediator::prelude::*;

#[mediator_events]
enum UserEvent {
    Left,
}

#[mediator_events(serde)]
enum AppEvent {
    #[event(namespace)]
    User(UserEvent),
}

fn main() {}
