use std::collections::BTreeMap;

use mediator::prelude::*;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Id(u32);

#[derive(MediatorContext, Default)]
struct Doc {
    #[mediator(nested)]
    names: BTreeMap<Id, String>,
}

#[mediator_events(context = Doc)]
enum DocEvent {
    Saved,
}

fn main() {
    let _ = DocMediator::new(Doc::default()).send_all([DocEvent::Saved]);
}
