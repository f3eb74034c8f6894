use mediator::prelude::*;

#[mediator_events]
enum UserEvent {
    Created,
}

#[mediator_events]
enum AppEvent {
    #[event(namespace, from)]
    User(UserEvent),
}

impl From<UserEvent> for AppEvent {
    fn from(event: UserEvent) -> Self {
        Self::User(event)
    }
}

fn main() {}
