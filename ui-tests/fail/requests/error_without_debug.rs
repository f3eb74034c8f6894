use mediator::prelude::*;

struct Opaque;

#[derive(Request)]
#[request(response = (), error = Opaque)]
struct Save;

fn main() {}
