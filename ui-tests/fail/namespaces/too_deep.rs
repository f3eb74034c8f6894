use mediator::prelude::*;

#[mediator_events]
enum E {
    Leaf,
}

#[mediator_events]
enum D {
    #[event(namespace)]
    Inner(E),
}

#[mediator_events]
enum C {
    #[event(namespace)]
    Inner(D),
}

#[mediator_events]
enum B {
    #[event(namespace)]
    Inner(C),
}

#[mediator_events]
enum A {
    #[event(namespace)]
    Inner(B),
}

fn main() {}
