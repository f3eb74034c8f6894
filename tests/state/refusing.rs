//! A refusal is a cancel that carries an error.

use std::error::Error;
use std::future::ready;

use futures::executor::block_on;

use super::*;

#[track_caller]
fn assert_refused(outcome: Result<Sent, SendError>, stage: Stage, left: u32) {
    let error = outcome.unwrap_err();
    assert_eq!((error.kind(), error.stage()), (ErrorKind::Cancelled, stage));
    assert!(error.is_cancelled() && !error.is_written() && error.source().is_none());
    assert_eq!(error.reason(), Some(&*format!("only {left} left")));
    assert_eq!(error.refusal(), Some(&OutOfStock(left)));
    assert_eq!(error.refusal::<std::fmt::Error>(), None);
}

#[test]
fn a_declared_modifier_refuses_before_anything_else_runs() {
    let shop = shop();
    shop.send(Reserved(4)).unwrap();
    shop.observe(All, |_, _, _| panic!("a middleware ran"));
    shop.around(All, |_, _, _| panic!("a wrapper ran"));
    assert_refused(shop.send(Reserved(7)), Stage::Modifier, 6);
    assert_refused(shop.send_with(Reserved(7), |_| panic!("ran")), Stage::Modifier, 6);
    assert_eq!(shop.context(), Shop { stock: 6, ..stocked() });
}

#[test]
fn a_closure_refuses_the_declared_changes_too() {
    let shop = shop();
    assert_refused(shop.try_send_with(Placed, |shop| reserve(shop, &11)), Stage::Modifier, 10);
    assert_eq!(shop.context(), stocked());
    shop.try_send_with(Placed, |shop| reserve(shop, &3)).unwrap();
    assert_eq!(shop.read(|shop| (shop.stock, shop.last_order)), (7, 1));
}

#[test]
fn a_middleware_refuses_under_either_policy() {
    for policy in [Policy::Stop, Policy::Continue] {
        let shop = handle(&builder().middleware_policy(policy).build());
        shop.middleware(All, |cx, _, _| Flow::refuse(OutOfStock(cx.stock)));
        assert_refused(shop.send(Placed), Stage::Middleware, 10);
        assert_refused(shop.send(Reserved(11)), Stage::Modifier, 10);
        assert_eq!(shop.context(), stocked());
    }
}

#[test]
fn a_check_refuses_and_so_does_a_modifier_after_it() {
    let shop = handle(&builder().check(All, |_, _| ready(Flow::refuse(OutOfStock(0)))).build());
    assert_refused(block_on(shop.send_async(Placed)), Stage::Check, 0);

    let shop = handle(&builder().check(All, |_, _| ready(Flow::Continue)).build());
    let sending = shop.try_send_with_async(Placed, |shop| reserve(shop, &11));
    assert_refused(block_on(sending), Stage::Modifier, 10);
}

#[test]
fn a_text_is_a_reason_with_no_typed_error() {
    let error = shop().try_send_with(Ping, |_| Err("closed")).unwrap_err();
    assert_eq!((error.reason(), error.refusal::<OutOfStock>()), (Some("closed"), None));
    assert!(error.to_string().ends_with(r#"ping": cancelled: closed"#), "{error}");
}

#[test]
fn a_failure_is_no_refusal() {
    let shop = shop();
    shop.middleware(All, |_, _, _| Flow::fail(OutOfStock(1)));
    assert_eq!(shop.send(Ping).unwrap_err().refusal::<OutOfStock>(), None);
}

#[test]
fn a_queued_refusal_goes_to_the_hook_or_to_nobody() {
    let log = Log::new();
    let hook = logs!(log, |error| SendError::refusal(&error).map(|&OutOfStock(left)| left));
    for shop in [handle(&builder().on_error(hook).build()), shop()] {
        let same = shop.clone();
        shop.once(shop_event::Ping, move |cx, ()| {
            cx.send(Reserved(8));
            cx.send(Reserved(8));
            assert_eq!(same.try_send_with(Placed, |shop| reserve(shop, &3)).unwrap(), Sent::Queued);
        });
        assert_eq!(shop.send(Ping).unwrap(), Sent::Delivered);
        assert_eq!(shop.context(), Shop { stock: 2, ..stocked() });
    }
    assert_eq!(log.take(), [Some(2), Some(2)]);
}

#[test]
fn a_colleague_gets_the_refusal_and_a_once_is_not_spent() {
    let (shop, log) = (shop(), Log::new());
    let (till, store) = (shop.join("till").unwrap(), shop.join("store").unwrap());
    store.once(shop_event::Reserved, logs!(log, |_, count| *count));
    assert_refused(till.send_to("store", Reserved(11)), Stage::Modifier, 10);
    assert_refused(till.broadcast(Reserved(12)), Stage::Modifier, 10);
    till.send_to("store", Reserved(1)).unwrap();
    assert_eq!(log.take(), [1]);
}
