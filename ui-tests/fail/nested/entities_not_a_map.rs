use mediator::prelude::*;

#[derive(MediatorContext)]
struct App {
    #[mediator(entities)]
    todos: Vec<String>,
}

fn main() {}
