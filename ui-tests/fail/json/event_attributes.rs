// 8 errors: one for each mistake.
use mediator::prelude::*;

#[mediator_events(serde)]
enum UserEvent {
    Left,
}

#[mediator_events(serde)]
#[serde(tag = "type", rename_all = "snake_case")]
enum CartEvent {
    #[serde(rename = "item:added")]
    ItemAdded(u8),
    #[serde(other)]
    Unknown,
    #[serde(skip_deserializing)]
    Reset,
    Tagged {
        #[serde(flatten)]
        extra: std::collections::HashMap<String, u8>,
    },
    Greeted(&'static str),
    #[event(namespace)]
    #[serde(skip)]
    User(UserEvent),
}

fn main() {}
