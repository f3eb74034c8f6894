use mediator::prelude::*;

#[derive(Request)]
#[request(response = u32, crate = std::medaitor)]
struct Total;

fn main() {}
