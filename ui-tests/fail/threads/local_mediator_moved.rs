use mediator::prelude::*;

#[mediator_events(local)]
enum CartEvent {
    Cleared,
}

fn spawn(job: impl FnOnce() + Send + 'static) {
    std::thread::spawn(job);
}

fn main() {
    let cart = CartMediator::new(());
    spawn(move || drop(cart));
}
