use mediator::prelude::*;

#[mediator_events]
enum AppEvent {}

#[derive(Request)]
#[request(response = u32)]
struct Count;

fn main() {
    let app = AppMediator::new(());
    let calls = std::cell::Cell::new(0);
    let _ = app.handle_sync(move |_: Count, _| Ok(calls.replace(1)));
}
