use mediator::prelude::*;

#[derive(MediatorContext)]
struct App {
    #[mediator(nested, entities)]
    todos: std::collections::HashMap<u32, String>,
}

fn main() {}
