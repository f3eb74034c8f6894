// 8 errors: one for each mistake.
use mediator::prelude::*;

#[derive(Request)]
struct NoAttribute;

#[derive(Request)]
#[request(error = String)]
struct NoResponse;

#[derive(Request)]
#[request(respons = u32)]
struct Misspelt;

#[derive(Request)]
#[request(response = "u32", error)]
struct Misshapen;

#[derive(Request)]
#[request(response = u32, response = u64)]
struct Twice;

#[derive(Request)]
#[request(response = ())]
enum Misplaced {
    #[request(response = u32)]
    Count,
    Rename(#[request(error = String)] String),
}

fn main() {}
