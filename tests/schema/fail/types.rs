use mediator::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Money(u32);

#[derive(MediatorContext)]
#[mediator(serde)]
struct User {
    name: String,
}

#[derive(MediatorContext)]
#[mediator(schema)]
struct Shop {
    total: Money, //~ a field without a schema
    #[mediator(nested)]
    user: User, //~ a nested context without the option
}

#[mediator_events(serde)]
enum UserEvent {
    Left,
}

#[mediator_events(schema)]
enum ShopEvent {
    Paid(Vec<Money>), //~ a payload without a schema
    #[event(namespace)]
    User(UserEvent), //~ a namespace without the option
}

fn main() {}
