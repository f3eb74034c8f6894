// 4 errors: one for each mistake.
use mediator::prelude::*;

#[mediator_events]
enum AppEvent {
    Started,
}

#[derive(Request)]
#[request(response = u32, error = String)]
struct Count;

fn main() {
    let app = AppMediator::new(());
    let _ = app.handle_sync(|_: Count, _| Ok::<&str, String>("seven"));
    let _ = app.handle_sync(|_: Count, _| "7".parse::<u32>());
    let _ = app.handle_sync(|_: Count, _| 7);
    let _ = app.handle_sync(|_: Count| Ok(7));
}
