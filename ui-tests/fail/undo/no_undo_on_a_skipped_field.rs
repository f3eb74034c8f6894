use mediator::prelude::*;

#[derive(MediatorContext)]
struct Doc {
    #[mediator(skip, no_undo)]
    cursor: usize,
}

fn main() {}
