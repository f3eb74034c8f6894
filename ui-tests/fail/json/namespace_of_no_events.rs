use mediator::prelude::*;

#[mediator_events(serde)]
enum AppEvent {
    #[event(namespace)]
    User(String),
}

fn main() {}
