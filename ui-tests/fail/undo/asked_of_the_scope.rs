use mediator::prelude::*;

#[derive(MediatorContext, Default)]
struct Doc {
    title: String,
}

#[mediator_events(context = Doc)]
enum DocEvent {
    #[event(undo)]
    Undone,
}

fn main() {
    let doc = DocMediator::new(Doc::default());
    doc.on(All, |cx, _| println!("{}", cx.can_undo()));
}
