use std::collections::BTreeMap;

use mediator::prelude::*;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Id(u32);

#[derive(MediatorContext)]
struct App {
    #[mediator(nested)]
    names: BTreeMap<Id, String>,
}

fn main() {}
