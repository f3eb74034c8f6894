use mediator::prelude::*;

#[mediator_events]
enum AppEvent {}

#[derive(Request)]
#[request(response = std::rc::Rc<u32>)]
struct Share;

fn main() {
    let app = AppMediator::new(());
    let _ = app.request_sync(Share);
}
