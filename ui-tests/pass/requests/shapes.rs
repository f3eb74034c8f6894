//! Every shape of request, under strict lints and without the `async` feature.
#![forbid(warnings, missing_docs, unused_qualifications, unreachable_pub)]

use std::collections::HashMap;
use std::marker::PhantomData;

use mediator as renamed;
use mediator::{Request, RequestError, mediator_events};

#[mediator_events]
enum AppEvent {}

#[derive(Request, Clone)]
#[request(response = HashMap<u8, Vec<u8>>, crate = renamed)]
struct Unit;

#[derive(Request)]
#[request(response = Option<Self>)]
#[request(error = ())]
enum Step {
    Again,
    Stop,
}

#[derive(Request)]
#[request(response = [T; N], error = E)]
struct Repeat<T, E, const N: usize = 2>(T, PhantomData<E>)
where
    T: Copy;

#[derive(Request)]
#[request(response = I::Item)]
struct First<I: Iterator>(I);

fn main() {
    let app = AppMediator::new(());
    app.handle_sync(|Unit, _| Ok(HashMap::new())).unwrap();
    app.handle_sync(|step, _| match step {
        Step::Again => Ok(Some(Step::Stop)),
        Step::Stop => Err(()),
    })
    .unwrap();
    app.handle_sync(|Repeat(value, _): Repeat<u8, String>, _| Ok([value; 2])).unwrap();
    app.handle_sync(|First(mut range): First<std::ops::Range<u8>>, _| Ok(range.next().unwrap()))
        .unwrap();

    assert!(app.request_sync(Unit).unwrap().is_empty());
    let next = app.request_sync(Step::Again).unwrap().unwrap();
    assert!(matches!(app.request_sync(next), Err(RequestError::Failed(()))));
    assert_eq!(app.request_sync(Repeat::<u8, String>(7, PhantomData)).unwrap(), [7, 7]);
    assert_eq!(app.request_sync(First(3_u8..5)).unwrap(), 3);
    assert!(Unit.try_clone().is_some() && Step::Stop.try_clone().is_none());
}
