use mediator::prelude::*;

#[mediator_events]
enum DocEvent {
    #[event(undo)]
    Undone,
    #[event(redo)]
    Redone,
}

fn main() {
    let _ = DocMediator::new(()).send(DocEvent::Undone);
}
