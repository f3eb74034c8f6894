use mediator::prelude::*;

#[derive(Request)]
#[request(response = usize)]
struct Length<'a>(&'a str);

fn main() {}
