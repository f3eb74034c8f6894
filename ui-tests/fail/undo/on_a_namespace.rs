use mediator::prelude::*;

#[mediator_events]
enum KeyEvent {
    Pressed,
}

#[mediator_events(context = ())]
enum DocEvent {
    #[event(namespace, undo)]
    Key(KeyEvent),
}

fn main() {}
