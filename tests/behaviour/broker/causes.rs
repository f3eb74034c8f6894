//! What an error keeps of its cause, and of the failures that came with it.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::future::ready;
use std::num::ParseIntError;
use std::panic::resume_unwind;

use futures::executor::block_on;
use mediator::prelude::*;
use mediator::{ErrorKind, Policy, Stage};

use crate::support::Log;

#[mediator_events]
enum ShopEvent {
    Ordered,
    Shipped,
}

fn shop() -> (ShopMediator, Log<SendError>) {
    let errors = Log::new();
    (ShopMediator::builder(()).catch_panics().on_error(errors.hook()).build(), errors)
}

#[test]
fn the_source_is_that_of_the_callbacks_error() {
    #[derive(Debug)]
    struct BadPrice(ParseIntError);

    impl Display for BadPrice {
        fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
            formatter.write_str("bad price")
        }
    }

    impl Error for BadPrice {
        fn source(&self) -> Option<&(dyn Error + 'static)> {
            Some(&self.0)
        }
    }

    let (shop, errors) = shop();
    shop.try_on(All, |_, _| Err(BadPrice("free".parse::<u8>().unwrap_err()).into()));
    let error = errors.after(shop.send(ShopEvent::Ordered));
    assert!(error.source().unwrap().is::<ParseIntError>());
}

#[test]
fn a_panic_keeps_its_formatted_message() {
    let (shop, errors) = shop();
    shop.on(All, |_, event| resume_unwind(Box::new(format!("never {}", event.name()))));
    let error = errors.after(shop.send(ShopEvent::Ordered)).to_string();
    assert!(error.contains("a listener panicked: never ordered"), "{error}");
}

#[test]
fn another_mediators_refusal_is_the_failure_of_the_wrapper_that_returns_it() {
    let ((shop, errors), (supplier, _)) = (shop(), shop());
    supplier.middleware(All, |_, _, _| Flow::cancel("sold out"));
    shop.around(All, move |_, _, _| Ok(supplier.send(ShopEvent::Ordered).map(drop)?));
    for (event, name) in [(ShopEvent::Ordered, "ordered"), (ShopEvent::Shipped, "shipped")] {
        let error = errors.after(shop.send(event));
        assert_eq!(
            (error.kind(), error.stage(), error.event()),
            (ErrorKind::Failed, Stage::Around, name)
        );
    }
}

#[test]
fn idle_keeps_a_hundred_failures_and_counts_the_rest() {
    let tasks = Log::new();
    let spawned = tasks.clone();
    let shop = ShopMediator::builder(()).spawner(move |task| spawned.push(task)).build();
    shop.listen_async(All, |_, _| ready(Err("closed".into()))).unwrap();
    for _ in 0..102 {
        shop.send(ShopEvent::Ordered).unwrap();
        tasks.take().into_iter().for_each(block_on);
    }
    let error = block_on(shop.idle()).unwrap_err();
    assert_eq!(error.others().len(), 99);
    assert!(error.to_string().ends_with("; and 101 more failures"), "{error}");
}

#[test]
fn each_tolerated_failure_of_a_transaction_reaches_the_hook() {
    let errors = Log::new();
    let builder = ShopMediator::builder(()).middleware_policy(Policy::Continue);
    let shop = builder.on_error(errors.hook()).build();
    for problem in ["no paper", "no ink"] {
        shop.middleware(All, move |_, _, _| Flow::fail(problem));
    }
    shop.send_all([ShopEvent::Ordered, ShopEvent::Shipped]).unwrap();
    let events = Vec::from_iter(errors.take().iter().map(SendError::event));
    assert_eq!(events, ["ordered", "ordered", "shipped", "shipped"]);
}
