use mediator::prelude::*;

#[derive(MediatorContext, Default)]
struct Doc {
    text: String,
}

#[mediator_events(context = Doc)]
enum DocEvent {
    #[event(redo)]
    Redone,
}

fn main() {}
