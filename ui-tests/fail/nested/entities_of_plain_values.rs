use mediator::prelude::*;

#[derive(MediatorContext)]
struct App {
    #[mediator(entities)]
    todos: std::collections::HashMap<u32, bool>,
}

fn main() {}
