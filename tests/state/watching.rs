//! `watch_field` and `watch_key`.

use std::sync::Arc;

use super::*;

fn stock_log(shop: &Handle) -> Log<(u32, u32)> {
    let log = Log::new();
    shop.watch_field(field!(Shop, stock), logs!(log, |cx, before| (*before, cx.stock)));
    log
}

fn price(key: u32, value: u32) -> MapEdit<u32, u32> {
    MapEdit::Insert { key, value }
}

#[test]
fn a_watcher_gets_the_value_before_each_write_of_its_field() {
    let shop = shop();
    let log = stock_log(&shop);
    for event in [Reserved(3), Placed, Ping, Reserved(0), Reserved(99), Reserved(1)] {
        _ = shop.send(event);
    }
    assert_eq!(log.take(), [(10, 7), (7, 7), (7, 6)]);
}

#[test]
fn a_watcher_that_a_transactions_listener_adds_misses_that_transaction() {
    let (shop, late) = (shop(), Log::new());
    let (early, handle, sink) = (stock_log(&shop), shop.clone(), late.clone());
    shop.once(shop_event::Reserved, move |_, _| {
        handle.watch_field(field!(Shop, stock), logs!(sink, |_, before| *before));
    });
    shop.send_all([Reserved(1), Ping]).unwrap();
    shop.send(Reserved(1)).unwrap();
    assert_eq!((early.take(), late.take()), (vec![(10, 9), (9, 8)], vec![9]));
}

#[test]
fn it_follows_what_the_middlewares_leave() {
    let shop = shop();
    let log = stock_log(&shop);
    shop.middleware(All, |_, changes, event| {
        changes.stock = matches!(event, Ping).then_some(1);
        Flow::Continue
    });
    shop.send(Reserved(3)).unwrap();
    shop.send(Ping).unwrap();
    assert_eq!(log.take(), [(10, 1)]);
}

#[test]
fn a_path_goes_through_nested_structs() {
    let (shop, names, owners) = (shop(), Log::new(), Log::new());
    shop.watch_field(field!(Shop, owner.name), logs!(names, |_, before| before.clone()));
    shop.watch_field(field!(Shop, owner), logs!(owners, |_, before| before.clone()));
    let name = |name: &str| Owner::change().name(name.into());
    for change in [name("ada"), Owner::change().visits(1), OwnerPartial::default(), name("bo")] {
        shop.send(edited(Shop::change().owner(change))).unwrap();
    }
    assert_eq!(names.take(), ["", "ada"]);
    assert_eq!(owners.take(), [name(""), Owner::change().visits(0), name("ada")]);
}

#[test]
fn for_a_nested_field_it_gets_the_change_that_undoes_the_commit() {
    let (shop, log) = (shop(), Log::new());
    shop.send(Typed("tea")).unwrap();
    shop.watch_field(field!(Shop, note), logs!(log, |_, before| before.clone()));
    shop.send_all([Erased, Typed("n"), Typed("ts")]).unwrap();
    assert_eq!(shop.context().note, "tents");
    shop.send(edited(Shop::change().note(log.take().concat()))).unwrap();
    assert_eq!(shop.context().note, "tea");
}

#[test]
fn a_key_watcher_gets_its_own_entity() {
    let (shop, log) = (shop(), Log::new());
    shop.watch_key(field!(Shop, orders), 2, logs!(log, |_, order| order.map(|o| o.is_paid)));
    let pay = |key| edited(update(key, Order::change().is_paid(true)));
    let remove = |key| edited(Shop::change().orders(EntityEdit::Remove(key)));
    for event in [Placed, Placed, Placed, pay(1), pay(2), remove(3), remove(2)] {
        shop.send(event).unwrap();
    }
    assert_eq!(log.take(), [Some(false), Some(true), None]);
}

#[test]
fn an_update_that_changes_no_field_writes_no_key() {
    let shop = shop();
    shop.send(Placed).unwrap();
    shop.watch_key(field!(Shop, orders), 1, |_, _| panic!("was called"));
    shop.send(edited(update(1, OrderPartial::default()))).unwrap();
}

#[test]
fn clear_and_replace_write_the_keys_present_before_or_after() {
    let (shop, log) = (shop(), Log::new());
    for key in 1..5 {
        shop.watch_key(field!(Shop, prices), key, logs!(log, |_, price| (key, price.copied())));
    }
    let told = |edits: &[MapEdit<u32, u32>]| {
        shop.send(edited(Shop::change().prices(edits))).unwrap();
        log.take()
    };
    let replace = MapEdit::Replace(vec![(2, 5), (3, 6), (3, 7)]);
    assert_eq!(told(&[replace]), [(1, None), (2, Some(5)), (3, Some(7))]);
    assert_eq!(told(&[MapEdit::Clear]), [(2, None), (3, None)]);
    assert_eq!(told(&[MapEdit::Clear]), []);
    assert_eq!(told(&[price(4, 1), price(1, 1), price(4, 2)]), [(1, Some(1)), (4, Some(2))]);
}

#[test]
fn a_transaction_tells_each_watcher_once_with_its_last_event() {
    let (shop, log) = (shop(), Log::new());
    shop.on(All, logs!(log, |_, event| (event.name(), 0)));
    shop.watch_field(field!(Shop, stock), logs!(log, |cx, before| (watched(cx), *before)));
    shop.watch_key(field!(Shop, prices), 1, logs!(log, |cx, now| (watched(cx), *now.unwrap())));
    let priced = |value| edited(Shop::change().prices(price(1, value)));
    shop.send_all([Reserved(1), priced(5), Reserved(2), priced(6), Ping]).unwrap();
    assert_eq!(log.take()[4..], [("ping", 0), ("ping", 10), ("ping", 6)]);
}

#[test]
fn watchers_run_once_after_the_wrappers_whatever_those_do() {
    let (errors, log) = (Log::new(), Log::new());
    let shop = handle(&builder().on_error(errors.hook()).build());
    shop.watch_field(field!(Shop, stock), logs!(log, |_, _| "watcher"));
    shop.on(All, logs!(log, |_, _| "listener"));
    let sink = log.clone();
    shop.around(shop_event::Reserved, move |_, &times, next| {
        (0..times).try_for_each(|_| next.run())?;
        sink.push("wrapped");
        if times == 1 { give_up() } else { Ok(()) }
    });
    shop.send(Reserved(0)).unwrap();
    assert_eq!(log.take(), ["wrapped", "watcher"]);
    shop.send(Reserved(2)).unwrap();
    assert_eq!(log.take(), ["listener", "listener", "wrapped", "watcher"]);
    assert_eq!(errors.after(shop.send(Reserved(1))).stage(), Stage::Around);
    assert_eq!(log.take(), ["listener", "wrapped", "watcher"]);
}

#[test]
fn no_policy_or_panic_skips_a_watcher() {
    let errors = Log::new();
    let shop = handle(&builder().on_error(errors.hook()).listener_policy(Policy::Stop).catch_panics().build());
    shop.try_on(All, |_, _| give_up());
    shop.watch_field(field!(Shop, stock), |_, _| explode("watcher"));
    let log = stock_log(&shop);
    shop.send(Reserved(1)).unwrap();
    let [error, other] = errors.take().try_into().unwrap();
    assert_eq!((error.kind(), error.is_written()), (ErrorKind::Failed, true));
    assert_eq!((other.kind(), other.stage()), (ErrorKind::Panicked, Stage::Listener));
    assert_eq!(other.location().unwrap().file(), file!());
    assert_eq!(log.take(), [(10, 9)]);
}

#[test]
fn a_panic_reaches_the_sender_after_the_other_watchers() {
    let shop = shop();
    let faulty = shop.watch_field(field!(Shop, stock), |_, _| explode("watcher"));
    let log = stock_log(&shop);
    assert_eq!(panic_of(|| shop.send(Reserved(1))), "watcher");
    faulty.off();
    shop.once(All, |_, _| explode("listener"));
    assert_eq!(panic_of(|| shop.send(Reserved(1))), "listener");
    assert_eq!(log.take(), [(10, 9), (9, 8)]);
}

#[test]
fn it_sees_a_send_to_one_colleague_and_no_replay() {
    let (shop, log) = (shop(), Log::new());
    shop.send(Hovered(1)).unwrap();
    shop.watch_field(field!(Shop, hovered), logs!(log, |_, before| *before));
    let (till, _store) = (shop.join("till").unwrap(), shop.join("store").unwrap());
    assert!(log.take().is_empty());
    till.send_to("store", Hovered(2)).unwrap();
    assert_eq!(log.take(), [1]);
}

#[test]
fn what_it_sends_is_queued_and_a_loop_is_stopped() {
    let errors = Log::new();
    let shop = handle(&builder().on_error(errors.hook()).max_chain_depth(3).build());
    shop.watch_field(field!(Shop, stock), |cx, _| _ = cx.send(Reserved(1)));
    let log = stock_log(&shop);
    assert_eq!(errors.after(shop.send(Reserved(1))).kind(), ErrorKind::EndlessChain);
    assert_eq!(log.take(), [(10, 9), (9, 8), (8, 7), (7, 6)]);
}

#[test]
fn one_added_in_a_callback_starts_with_the_next_commit() {
    let (shop, log) = (shop(), Log::new());
    let (same, sink) = (shop.clone(), log.clone());
    let _earlier = stock_log(&shop);
    shop.once(All, move |cx, _| {
        same.watch_field(field!(Shop, stock), logs!(sink, |_, before| *before));
        cx.send(Reserved(2));
    });
    shop.send(Reserved(1)).unwrap();
    assert_eq!(log.take(), [9]);
}

#[test]
fn one_removed_in_a_callback_is_not_called_for_that_commit() {
    let shop = shop();
    let field = shop.watch_field(field!(Shop, last_order), |_, _| panic!("was called"));
    let key = shop.watch_key(field!(Shop, orders), 1, |_, _| panic!("was called"));
    shop.once(All, move |_, _| assert!(field.off() && key.off()));
    shop.send(Placed).unwrap();
}

#[test]
fn watchers_of_one_path_come_and_go_apart() {
    let (shop, log) = (shop(), Log::new());
    let watch = |name: &'static str| {
        let key = shop.watch_key(field!(Shop, prices), 1, logs!(log, |_, _| name));
        [key.guard(), shop.watch_field(field!(Shop, prices), logs!(log, |_, _| name)).guard()]
    };
    let told = || {
        shop.send(edited(Shop::change().prices(price(1, 0)))).unwrap();
        log.take().concat()
    };
    let (first, second) = (watch("a"), watch("b"));
    assert_eq!(told(), "abab");
    drop(first);
    assert_eq!(told(), "bb");
    drop(second);
    assert_eq!(told(), "");
    let _third = watch("c");
    assert_eq!(told(), "cc");
}

#[test]
fn they_count_and_are_cleared_as_listeners_on_all() {
    let shop = shop();
    let log = stock_log(&shop);
    shop.watch_key(field!(Shop, prices), 1, |_, _| {});
    assert_eq!((shop.listener_count(All), shop.clear(shop_event::Reserved)), (2, 0));
    shop.send(Reserved(1)).unwrap();
    assert_eq!(shop.clear(All), 2);
    shop.send(Reserved(1)).unwrap();
    assert_eq!(log.take(), [(10, 9)]);
}

#[test]
fn they_are_dropped_with_the_mediator() {
    let (shop, held) = (shop(), Arc::new(()));
    let (first, second) = (held.clone(), held.clone());
    let field = shop.watch_field(field!(Shop, stock), move |_, _| _ = &first);
    shop.watch_key(field!(Shop, prices), 1, move |_, _| _ = &second);
    drop(shop);
    assert_eq!((Arc::strong_count(&held), field.off()), (1, false));
}
