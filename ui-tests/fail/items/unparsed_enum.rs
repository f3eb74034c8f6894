// 2 errors: the compiler has its own from edition 2021 on.
use mediator::prelude::*;

#[mediator_events]
enum JobEvent {
    Run(Box<Fn(u8) + Send>),
}

fn main() {}
