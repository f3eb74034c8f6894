// 5 errors: one for each mistake.
use mediator::prelude::*;

#[derive(MediatorContext)]
#[mediator(serde)]
#[serde(transparent)]
struct Wrapper {
    value: u8,
}

#[derive(MediatorContext)]
#[mediator(serde)]
struct Cart {
    #[serde(flatten)]
    extra: std::collections::HashMap<String, u8>,
    #[serde(skip_deserializing)]
    total: u8,
    #[mediator(nested)]
    #[serde(with = "compact")]
    items: Vec<u8>,
    label: &'static str,
}

fn main() {
    let _ = Cart::change().total(1);
}
