//! A store beside each of the library's features.

use std::cell::Cell;
use std::rc::Rc;

use futures::executor::block_on;
use mediator::prelude::*;
use mediator_store::{Store, StoreErrorKind};
use serde::{Deserialize, Serialize};

use crate::Place;
use crate::common::assert_error;
use crate::common::shop::{ShopEvent::*, *};

#[test]
fn every_way_in_is_durable_while_any_handle_lives() {
    let place = Place::new();
    let shop = Store::open(&place.path, builder()).unwrap().mediator().clone();
    shop.on_noted(|cx, _| _ = cx.send(Sold(2)));
    shop.send(Sold(1)).unwrap();
    shop.send(Noted("a".into())).unwrap();
    shop.send_all([Sold(3), Paid(3)]).unwrap();
    shop.send_json(r#"{"event":"sold","payload":4}"#).unwrap();
    block_on(shop.send_async(Sold(5))).unwrap();
    block_on(shop.send_all_async([Sold(6), Paid(6)])).unwrap();
    shop.join("till").unwrap().broadcast(Sold(7)).unwrap();
    shop.send_with(Paid(0), |_| Shop::change().paid(9)).unwrap();
    let live = shop.context();
    drop(shop);
    assert_eq!((&live.sold[..], live.paid), (&[1, 2, 3, 4, 5, 6, 7][..], 9));
    assert_eq!(place.stored(), live);
}

#[test]
fn restoring_runs_no_middleware_and_ignores_the_builders_context() {
    let place = Place::new();
    let first = ShopMediator::builder(Shop { paid: 7, ..Shop::default() });
    Store::open(&place.path, first).unwrap().mediator().send(Sold(1)).unwrap();
    let strict = builder().middleware(All, |_, _, _| panic!("a middleware ran"));
    let shop = Store::open(&place.path, strict).unwrap().mediator().context();
    assert_eq!((shop.sold, shop.paid), (vec![1], 7));
}

#[test]
fn what_serde_skips_comes_from_the_builder_at_any_depth() {
    #[derive(MediatorContext, Serialize, Deserialize)]
    #[mediator(serde)]
    struct App {
        #[mediator(nested)]
        shop: Shop,
        #[serde(skip)]
        selection: u32,
        #[mediator(skip)]
        founded: u32,
    }

    #[mediator_events(context = App, serde)]
    enum AppEvent {
        Opened,
    }

    let place = Place::new();
    let open = |run: u32| {
        let shop = Shop { pool: run, paid: run.into(), ..Shop::default() };
        let builder = AppMediator::builder(App { shop, selection: run, founded: run });
        let store = Store::open(&place.path, builder).unwrap();
        store.mediator().read(|app| ([app.shop.pool, app.selection], app.shop.paid, app.founded))
    };
    assert_eq!([open(1), open(2)], [([1, 1], 1, 1), ([2, 2], 1, 1)]);
}

#[test]
fn what_is_cancelled_or_rolled_back_is_not_stored() {
    let place = Place::new();
    let rules = builder().middleware(shop_event::Paid, |_, _, _| Flow::cancel("no"));
    let shop = Store::open(&place.path, rules).unwrap().mediator().clone();
    assert!(shop.send(Paid(1)).unwrap_err().is_cancelled());
    assert!(shop.send_all([Sold(1), Paid(1)]).unwrap_err().is_cancelled());
    let nan = Exact(0, 0, 0, f64::NAN, String::new());
    let error = shop.send_all([Sold(2), Measured(nan)]).unwrap_err();
    assert!(error.to_string().contains("NaN"), "{error}");
    shop.transaction(|_| Ok::<_, SendError>(())).unwrap();
    shop.send(Sold(3)).unwrap();
    assert_eq!((sold(&shop), place.log_length()), (vec![3], 1));
    drop(shop);
    assert_eq!(place.stored().sold, [3]);
}

#[test]
fn values_come_back_exactly_from_the_log_and_from_a_snapshot() {
    let place = Place::new();
    place.open().mediator().send(Measured(Exact::awkward())).unwrap();
    for entries in [1, 0] {
        assert_eq!(place.log_length(), entries);
        assert_eq!(place.stored().exact, Exact::awkward());
    }
}

#[test]
fn threads_are_stored_in_the_order_of_their_commits() {
    let place = Place::new();
    let store = place.open();
    std::thread::scope(|threads| {
        for start in [0, 1000, 2000] {
            let shop = store.mediator();
            threads
                .spawn(move || (start..start + 300).for_each(|n| _ = shop.send(Sold(n)).unwrap()));
        }
    });
    let live = sold(store.mediator());
    drop(store);
    assert_eq!((live.len(), place.stored().sold), (900, live));
}

#[test]
fn a_store_is_the_only_recorder() {
    let place = Place::new();
    let error = Store::open(&place.path, builder().journal(Vec::new())).unwrap_err();
    assert_error(&error, StoreErrorKind::Setup, "the builder has a journal");
    assert!(!place.path.exists());

    let store = place.open();
    store.mediator().start_journal(Vec::new(), |_| Ok(())).unwrap_err();
    store.mediator().send(Sold(1)).unwrap();
    drop(store);
    assert_eq!(place.stored().sold, [1]);
}

#[test]
fn a_local_app_stores_its_domains_and_undos_and_opens_with_no_history() {
    #[derive(MediatorContext, Default, Serialize, Deserialize)]
    #[mediator(serde)]
    struct App {
        #[mediator(nested)]
        shop: Shop,
    }

    #[mediator_events(context = App, serde, local)]
    enum AppEvent {
        #[event(namespace, field = shop)]
        Shop(ShopEvent),
        #[event(undo)]
        Undone,
    }

    let place = Place::new();
    let open = || Store::open(&place.path, AppMediator::builder(App::default())).unwrap();
    let (app, watched) = (open().mediator().clone(), Rc::new(Cell::new(0)));
    let count = Rc::clone(&watched);
    app.watch_field(mediator::field!(App, shop.sold), move |_, _| count.set(count.get() + 1));
    (1..=2).for_each(|order| _ = app.namespace(app_event::Shop).send(Sold(order)).unwrap());
    app.send(AppEvent::Undone).unwrap();
    assert_eq!(watched.get(), 3);
    drop(app);

    let app = open().mediator().clone();
    assert_eq!((app.read(|app| app.shop.sold.clone()), app.can_undo()), (vec![1], false));
}

#[test]
fn its_blocking_calls_return_in_a_task_that_has_used_up_its_budget() {
    let (place, runtime) = (Place::new(), tokio::runtime::Runtime::new().unwrap());
    let (store, (done, is_done)) = (place.open(), std::sync::mpsc::channel());
    runtime.spawn(async move {
        while futures::poll!(Box::pin(tokio::task::consume_budget())).is_ready() {}
        drop(store.outbox("mail", All, |_| std::future::pending()));
        store.mediator().send(Sold(1)).unwrap();
        store.retire_outbox("mail").and(store.compact()).unwrap();
        drop(store);
        done.send(()).unwrap();
    });
    let outcome = is_done.recv_timeout(crate::common::PATIENCE);
    runtime.shutdown_background();
    outcome.unwrap();
}
