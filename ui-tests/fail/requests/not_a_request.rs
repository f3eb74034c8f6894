use mediator::prelude::*;

#[mediator_events]
enum AppEvent {
    Started,
}

struct Plain;

fn main() {
    let app = AppMediator::new(());
    let _ = app.request_sync(Plain);
}
