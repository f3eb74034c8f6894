//! Declared requests. This file is compiled once for each threading mode.

use std::convert::Infallible;
use std::hint::black_box;

use mediator::{Mediator, RequestScope, prelude::*};

use super::NAME;
use crate::harness::{Case, count, finish, one};
use crate::workloads::{ASK, ASK_SYNC, ASYNC_REQUEST};

#[derive(Request)]
#[request(response = u64)]
struct Double(u64);

#[derive(Request)]
#[request(response = u64)]
struct DoubleLater(u64);

in_mode! {
    #[mediator_events(requests(Double = double, async DoubleLater = double_later))]
    enum AskedEvent {}
}

fn double(Double(amount): Double, _: &Mediator<AskedMediator>) -> Result<u64, Infallible> {
    count(amount);
    Ok(amount * 2)
}

async fn double_later(
    request: DoubleLater,
    _: RequestScope<AskedMediator>,
) -> Result<u64, Infallible> {
    count(request.0);
    Ok(request.0 * 2)
}

pub fn cases() -> [Case; 3] {
    let app = || AskedMediator::new(());
    [
        Case::new(ASK_SYNC, NAME, app(), |app| _ = black_box(app.ask_sync(Double(one())).ok())),
        Case::new(ASK, NAME, app(), |app| _ = black_box(finish(app.ask(DoubleLater(one()))).ok())),
        Case::new(ASYNC_REQUEST, NAME, app(), |app| {
            black_box(finish(app.request(DoubleLater(one()))).ok());
        }),
    ]
}
