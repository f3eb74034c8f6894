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
    #[event(undo)]
    Undone,
    #[event(redo)]
    Redone,
}

fn main() {
    let doc = DocMediator::new(Doc::default());
    let _ = doc.send(DocEvent::Undone);
}
