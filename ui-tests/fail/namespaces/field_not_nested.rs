use mediator::prelude::*;

#[derive(MediatorContext)]
struct Users {
    count: u32,
}

#[mediator_events(context = Users)]
enum UserEvent {
    Created,
}

#[derive(MediatorContext)]
struct App {
    users: Users,
}

#[mediator_events(context = App)]
enum AppEvent {
    #[event(namespace, field = users)]
    User(UserEvent),
}

fn main() {}
