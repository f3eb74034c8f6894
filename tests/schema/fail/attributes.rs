use mediator::prelude::*;
use serde::Deserialize;

#[derive(MediatorContext)]
#[mediator(schema)]
struct Shop {
    #[serde(deserialize_with = "u32::deserialize")] //~ a form that the macro cannot see
    total: u32,
}

#[mediator_events(schema)]
#[schemars(title = "Shop")] //~ not on a field
enum ShopEvent {
    Paid {
        #[schemars(range(min = 1))] //~ nothing would enforce it
        cents: u32,
        #[schemars(with = String)] //~ no quotes
        note: String,
    },
}

#[mediator_events(schemars)] //~ the feature's name
enum UserEvent {
    Left,
}

fn main() {}
