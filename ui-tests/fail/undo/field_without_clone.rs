use mediator::prelude::*;

#[derive(Default)]
struct Image;

#[derive(MediatorContext, Default)]
struct Doc {
    cover: Image,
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
