use mediator::prelude::*;

#[mediator_events]
enum LoadEvent<T> {
    Loaded(T),
}

#[mediator_events]
enum AppEvent<T> {
    #[event(namespace)]
    Load(LoadEvent<T>),
}

fn main() {}
