use std::collections::HashMap;

use mediator::field;
use mediator::prelude::*;

#[derive(MediatorContext, Default)]
struct App {
    names: HashMap<u32, String>,
}

#[mediator_events(context = App)]
enum AppEvent {
    Saved,
}

fn main() {
    let app = AppMediator::new(App::default());
    app.watch_key(field!(App, names), 7, |_, _| {});
}
