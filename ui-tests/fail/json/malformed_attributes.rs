// 5 errors: one for each mistake.
use mediator::prelude::*;

#[derive(MediatorContext)]
#[mediator(serde)]
#[serde(rename_all = "camelcase")]
struct Cart {
    #[serde(renam = "sum")]
    total: u8,
    #[serde(rename = who)]
    user: u8,
    #[serde(with = "not a path")]
    since: u8,
    #[serde(alias = "total")]
    amount: u8,
}

fn main() {}
