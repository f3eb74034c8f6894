//! `transaction` and `send_all`.

use std::future::ready;

use futures::executor::block_on;

use super::*;

/// Each event that is delivered, with the stock at that time.
fn heard(shop: &Handle) -> Log<(&'static str, u32)> {
    let log = Log::new();
    shop.on(All, logs!(log, |cx, event| (event.name(), cx.stock)));
    log
}

fn every_sort_of_change() -> [ShopEvent; 6] {
    let rest = Shop::change().owner(Owner::change().visits(1)).prices(MapEdit::Clear);
    [Reserved(2), Placed, Typed("é"), Hovered(1), edited(rest), Reserved(3)]
}

#[test]
fn each_send_runs_at_once_on_what_the_last_one_left() {
    let (shop, log) = (shop(), Log::new());
    shop.observe(All, logs!(log, |cx, changes, _| (cx.stock, changes.stock)));
    let borrowed = 1;
    let id = shop.transaction(|tx| {
        tx.send(Reserved(2))?;
        assert_eq!(log.take(), [(10, Some(8))]);
        tx.send_with(Placed, |shop| Shop::change().stock(shop.stock + borrowed))?;
        tx.try_send_with(Placed, |shop| reserve(shop, &borrowed))?;
        assert_eq!(log.take(), [(8, Some(9)), (9, Some(8))]);
        Ok::<_, SendError>(tx.read(|shop| shop.last_order))
    });
    assert_eq!((id.unwrap(), shop.context().orders.len()), (2, 2));
}

#[test]
fn a_send_that_fails_changes_nothing_and_the_closure_may_go_on() {
    let shop = shop();
    let log = heard(&shop);
    shop.middleware(shop_event::Typed, |_, _, _| Flow::fail("broken"));
    shop.middleware(shop_event::Hovered, |_, _, _| explode("middleware"));
    let outcome = shop.transaction(|tx| {
        tx.send(Reserved(2))?;
        assert_eq!(tx.send(Reserved(9)).unwrap_err().refusal(), Some(&OutOfStock(8)));
        assert!(tx.try_send_with(Placed, |_| Err("no")).unwrap_err().is_cancelled());
        assert_eq!(tx.send(Typed("a")).unwrap_err().kind(), ErrorKind::Failed);
        let impossible = tx.send_with(Placed, |_| splice(1, 1, "")).unwrap_err();
        assert_eq!((impossible.kind(), impossible.is_written()), (ErrorKind::InvalidEdit, false));
        assert_eq!(panic_of(|| tx.send(Hovered(1))), "middleware");
        tx.send(Reserved(1))
    });
    outcome.unwrap();
    assert_eq!(shop.context(), Shop { stock: 7, ..stocked() });
    assert_eq!(log.take(), [("reserved", 7), ("reserved", 7)]);
}

#[test]
fn an_error_or_a_panic_takes_everything_back() {
    let app = builder().build();
    let shop = handle(&app);
    let log = heard(&shop);
    shop.watch_field(field!(Shop, stock), |_, _| panic!("a watcher ran"));
    shop.observe(shop_event::Placed, |cx, _, ()| _ = cx.send(Typed("queued")));
    let run = |end: fn() -> Result<(), BoxError>| {
        shop.transaction(|tx| {
            every_sort_of_change().into_iter().try_for_each(|event| tx.send(event))?;
            shop.send(Placed)?;
            shop.send_all([Placed, Ping])?;
            end()
        })
    };
    assert_eq!(run(give_up).unwrap_err().to_string(), "gave up");
    assert_eq!(panic_of(|| run(|| explode("closure"))), "closure");
    assert_eq!((shop.context(), app.can_undo()), (stocked(), false));

    shop.on(shop_event::Hovered, |_, _| panic!("was kept for a replay"));
    shop.send(Ping).unwrap();
    assert_eq!(log.take(), [("ping", 10)]);
}

#[test]
fn a_modifiers_panic_ends_it_unless_panics_are_caught() {
    let run = |shop: &Handle| {
        shop.transaction(|tx| {
            tx.send(Reserved(1))?;
            Ok::<_, SendError>(tx.send_with(Placed, |_| explode("modifier")).unwrap_err().kind())
        })
    };
    let (plain, catching) = (shop(), handle(&builder().catch_panics().build()));
    assert_eq!((panic_of(|| run(&plain)), plain.context()), ("modifier", stocked()));
    assert_eq!(run(&catching).unwrap(), ErrorKind::Panicked);
    assert_eq!(catching.context(), Shop { stock: 9, ..stocked() });
}

#[test]
fn events_are_delivered_in_order_with_the_final_context_and_their_own_changes() {
    let (shop, log) = (shop(), Log::new());
    shop.on(All, logs!(log, |cx, event| (event.name(), cx.stock, changed(cx))));
    let outcome = shop.transaction(|tx| {
        [Reserved(2), Placed, Ping, Reserved(1)].into_iter().try_for_each(|event| tx.send(event))?;
        assert_eq!(log.take(), []);
        Ok::<_, SendError>(())
    });
    outcome.unwrap();
    let none = ShopChanged::default();
    let expected = [
        ("reserved", 7, ShopChanged { stock: true, ..none }),
        ("placed", 7, ShopChanged { last_order: true, orders: true, ..none }),
        ("ping", 7, none),
        ("reserved", 7, ShopChanged { stock: true, ..none }),
    ];
    assert_eq!(log.take(), expected);
}

#[test]
fn a_listeners_failure_has_no_caller() {
    let errors = Log::new();
    let hook = logs!(errors, |error| SendError::is_written(&error));
    let (hooked, plain) = (builder().listener_policy(Policy::Stop).on_error(hook), shop());
    for shop in [&handle(&hooked.build()), &plain] {
        let log = heard(shop);
        shop.try_on(shop_event::Placed, |_, ()| give_up());
        let outcome = shop.transaction(|tx| tx.send(Placed).and(tx.send(Reserved(1))).map(|()| 7));
        assert_eq!((outcome.unwrap(), log.take().pop()), (7, Some(("reserved", 9))));
    }
    assert_eq!(errors.take(), [true]);
    plain.send(Ping).unwrap();
    plain.send_all([Placed]).unwrap();
}

#[test]
fn a_listeners_panic_comes_after_the_rest_is_delivered() {
    let shop = shop();
    let log = heard(&shop);
    shop.on(shop_event::Placed, |_, ()| explode("listener"));
    assert_eq!(panic_of(|| shop.transaction(|tx| tx.send(Placed).and(tx.send(Ping)))), "listener");
    assert_eq!(panic_of(|| shop.send_all([Placed, Ping])), "listener");
    assert_eq!((log.take().len(), shop.context().last_order), (4, 2));
}

#[test]
fn a_waived_middleware_failure_says_whether_its_send_was_written() {
    let log = Log::new();
    let hook = logs!(log, |error| SendError::is_written(&error));
    let shop = handle(&builder().middleware_policy(Policy::Continue).on_error(hook).build());
    shop.middleware(shop_event::Placed, |_, _, ()| Flow::fail("broken"));
    shop.send_all([Placed, Reserved(11)]).unwrap_err();
    assert_eq!(log.take(), [false]);
    let outcome = shop.transaction(|tx| {
        tx.send(Placed)?;
        tx.send_with(Placed, |_| splice(1, 1, "")).unwrap_err();
        tx.send(Placed)
    });
    outcome.unwrap();
    assert_eq!(log.take(), [false, true, true]);
}

#[test]
fn the_handle_reads_its_state_and_queues_until_after_it() {
    let shop = shop();
    let log = heard(&shop);
    shop.once(All, |cx, _| _ = cx.send(Ping));
    let outcome = shop.transaction(|tx| {
        tx.send(Reserved(2))?;
        assert_eq!(shop.send(Reserved(5))?, Sent::Queued);
        assert_eq!(shop.read(|shop| shop.stock), 8);
        tx.send(Placed)
    });
    outcome.unwrap();
    assert_eq!(log.take(), [("reserved", 8), ("placed", 8), ("reserved", 3), ("ping", 3)]);
}

#[test]
fn it_cannot_send_inside_a_read_or_a_modifier() {
    let shop = shop();
    let outcome = shop.transaction(|tx| {
        let busy = || assert_eq!(tx.send(Placed).unwrap_err().kind(), ErrorKind::Busy);
        shop.read(|_| busy());
        tx.read(|_| busy());
        tx.send_with(Reserved(1), |_| {
            busy();
            ShopPartial::default()
        })
    });
    outcome.unwrap();
    assert_eq!(shop.context(), Shop { stock: 9, ..stocked() });
}

#[test]
fn it_is_busy_wherever_a_send_would_be_queued() {
    let (shop, log) = (shop(), Log::new());
    let same = shop.clone();
    let attempt = logs!(log, || same.transaction(|tx| tx.send(Placed)).unwrap_err().kind());
    shop.read(|_| attempt());
    shop.transaction(|tx| tx.send(Ping).map(|()| attempt())).unwrap();
    shop.once(All, move |_, _| attempt());
    shop.send(Ping).unwrap();
    assert_eq!((log.take(), shop.context()), (vec![ErrorKind::Busy; 3], stocked()));
}

#[test]
fn it_works_from_the_callback_of_another_mediator() {
    let (shop, other) = (shop(), shop());
    let same = shop.clone();
    other.try_on(All, move |_, _| Ok(same.transaction(|tx| tx.send(Placed))?));
    other.send(Ping).unwrap();
    assert_eq!(shop.context().last_order, 1);
}

#[test]
fn a_send_to_another_mediator_is_not_taken_back() {
    let (shop, other) = (shop(), shop());
    shop.transaction(|_| other.send(Placed).map_err(BoxError::from).and(give_up())).unwrap_err();
    assert_eq!(other.context().last_order, 1);
}

#[test]
fn send_all_is_all_or_nothing() {
    let shop = shop();
    let log = heard(&shop);
    let error = shop.send_all([Placed, Reserved(6), Reserved(6), Ping]).unwrap_err();
    assert_eq!((error.refusal(), short(error.event())), (Some(&OutOfStock(4)), "reserved"));
    assert_eq!(shop.send_all([]).unwrap(), Sent::Delivered);
    assert_eq!((log.take(), shop.context()), (vec![], stocked()));
    assert_eq!(shop.send_all([Placed, Reserved(6)]).unwrap(), Sent::Delivered);
    assert_eq!(log.take(), [("placed", 4), ("reserved", 4)]);
}

#[test]
fn send_all_is_queued_from_a_callback_and_fails_alone() {
    let shop = shop();
    let (log, same) = (heard(&shop), shop.clone());
    shop.once(All, move |cx, _| {
        assert_eq!(same.send_all([Placed, Reserved(11)]).unwrap(), Sent::Queued);
        cx.send(Reserved(1));
        same.send_all([Placed, Reserved(2)]).unwrap();
    });
    shop.send(Ping).unwrap();
    assert_eq!(log.take(), [("ping", 10), ("reserved", 9), ("placed", 7), ("reserved", 7)]);
    assert_eq!(shop.context().last_order, 1);
}

#[test]
fn an_endless_chain_of_them_is_stopped() {
    let errors = Log::new();
    let shop = handle(&builder().on_error(errors.hook()).max_chain_depth(5).build());
    let same = shop.clone();
    shop.on(shop_event::Ping, move |_, ()| _ = same.send_all([Placed, Ping]));
    assert_eq!(errors.after(shop.send(Ping)).kind(), ErrorKind::EndlessChain);
    assert_eq!((shop.clear(All), shop.context().last_order), (1, 5));
}

#[test]
fn an_event_with_a_check_needs_send_all_async() {
    let builder = builder().check(All, |_, event| {
        ready(if short(event.name()) == "ping" { Flow::cancel("no") } else { Flow::Continue })
    });
    let shop = handle(&builder.build());
    assert_eq!(shop.transaction(|tx| tx.send(Placed)).unwrap_err().kind(), ErrorKind::NeedsAsync);
    assert_eq!(shop.send_all([Placed]).unwrap_err().kind(), ErrorKind::NeedsAsync);
    assert_eq!(block_on(shop.send_all_async([Placed, Ping])).unwrap_err().stage(), Stage::Check);
    assert!(block_on(shop.send_all_async([Placed, Reserved(11)])).unwrap_err().is_cancelled());
    assert_eq!(shop.context(), stocked());
    block_on(shop.send_all_async([Placed, Reserved(1)])).unwrap();
    assert_eq!(shop.read(|shop| (shop.last_order, shop.stock)), (1, 9));
}

#[test]
fn each_event_has_its_own_wrappers_colleagues_and_replay() {
    let (shop, log) = (shop(), Log::new());
    let store = shop.join("store").unwrap();
    store.on(shop_event::Hovered, logs!(log, |_, row| ("store", *row)));
    shop.once(shop_event::Hovered, logs!(log, |_, row| ("once", *row)));
    shop.around(shop_event::Hovered, |_, row, next| next.run_with(Hovered(row * 10)));
    shop.watch(|shop| shop.hovered, logs!(log, |_, row| ("watch", *row)));
    shop.send_all([Hovered(1), Hovered(2)]).unwrap();
    shop.on(shop_event::Hovered, logs!(log, |_, row| ("replay", *row)));
    let expected = [("once", 10), ("watch", 2), ("store", 10), ("store", 20), ("replay", 20)];
    assert_eq!(log.take(), expected);
}

#[test]
fn what_the_closure_subscribes_hears_all_of_it() {
    let shop = shop();
    let stocks = Log::new();
    let events = shop.transaction(|tx| {
        tx.send(Reserved(1))?;
        shop.watch_field(field!(Shop, stock), logs!(stocks, |_, before| *before));
        let events = heard(&shop);
        tx.send(Ping).map(|()| events)
    });
    assert_eq!(events.unwrap().take(), [("reserved", 9), ("ping", 9)]);
    assert_eq!(stocks.take(), [10]);
}

#[test]
fn it_works_in_a_destructor_while_the_thread_unwinds() {
    let shop = shop();
    let panic = panic_of(|| {
        let _guard = OnDrop(|| {
            shop.transaction(|tx| tx.send(Reserved(1))).unwrap();
            let failed = shop.transaction(|tx| tx.send(Placed).map(|()| explode("inner")));
            assert_eq!(failed.unwrap_err().kind(), ErrorKind::Panicked);
        });
        explode("outer")
    });
    assert_eq!((panic, shop.context()), ("outer", Shop { stock: 9, ..stocked() }));
}

#[test]
fn the_last_handle_may_go_while_it_is_delivered() {
    let (shop, log) = (shop(), Log::new());
    let (weak, same) = (shop.downgrade(), shop.clone());
    shop.on(All, logs!(log, |_, event| event.name()));
    shop.once(All, move |_, _| _ = same.send_all([Placed, Reserved(1)]));
    { shop }.send(Ping).unwrap();
    assert_eq!(log.take(), ["ping", "placed", "reserved"]);
    assert!(weak.upgrade().is_none());
}
