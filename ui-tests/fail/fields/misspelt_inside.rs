use mediator::field;
use mediator::prelude::*;

#[derive(MediatorContext)]
struct App {
    #[mediator(nested)]
    user: User,
    guest: User,
    #[mediator(skip)]
    cache: u8,
}

#[derive(MediatorContext)]
struct User {
    name: String,
}

fn main() {
    let _ = field!(App, user.nme);
}
