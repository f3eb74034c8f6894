//! Sends on replicas, beside each of the library's features.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use futures::future::join_all;
use futures::{FutureExt, StreamExt};
use mediator::prelude::*;
use mediator::{ErrorKind, Pace, field};
use mediator_store::StoreErrorKind::*;

use crate::common::shop::{self, ShopEvent::*, shop_event};
use crate::common::{PATIENCE, assert_error};
use crate::server::sql;
use crate::*;

pub fn with_stock(stock: usize) -> Builder<ShopMediator> {
    builder().middleware(shop_event::Sold, move |shop, _, _| match shop.sold.len() < stock {
        true => Flow::Continue,
        false => Flow::cancel("sold out"),
    })
}

#[test]
fn a_rule_holds_for_the_cluster_and_all_hear_one_order() {
    run(async {
        let runs = Arc::new(AtomicUsize::new(0));
        let shops = join_all([(); 3].map(|()| {
            let runs = Arc::clone(&runs);
            let counted = with_stock(100).middleware(All, move |_, _, _| {
                runs.fetch_add(1, Ordering::Relaxed);
                Flow::Continue
            });
            join_with(counted, Options::new())
        }))
        .await;
        let heard: Vec<_> = shops.iter().map(listen).collect();
        let sends =
            (0..150).map(|order| shops[order as usize % 3].mediator().send_async(Sold(order)));
        let results = join_all(sends).await;

        let mut sold = synced(&shops[0]).await;
        for (shop, heard) in shops.iter().zip(heard) {
            assert_eq!(synced(shop).await, sold);
            assert!(heard.try_iter().eq(sold.iter().copied().map(Sold)));
            assert_eq!((shop.health().position, shop.health().lag), (100, 0));
        }
        sold.sort_unstable();
        assert!(
            (0..)
                .zip(&results)
                .filter_map(|(order, result)| result.is_ok().then_some(order))
                .eq(sold)
        );
        assert!(
            results.iter().filter_map(|result| result.as_ref().err()).all(SendError::is_cancelled)
        );
        assert_eq!(runs.load(Ordering::Relaxed), 100, "a middleware ran again elsewhere");
        let log = "SELECT max(position) = 100 AND count(DISTINCT stamp) < 50 FROM mediator_log WHERE name = $name";
        assert_eq!(
            sql(log).await,
            "t",
            "the positions have a gap, or no sends were committed together"
        );
    });
}

#[test]
fn each_send_of_a_batch_has_its_own_result() {
    run(async {
        let options = Options::new().max_entry_bytes(300);
        let replica = join_with(with_stock(2), options).await;
        let shop = replica.mediator();
        let (first, panicked, large, refused, split, last) = futures::join!(
            shop.send_all_async([Sold(1), Paid(1)]),
            shop.send_with_async(Paid(0), |_| panic!("a modifier")),
            shop.send_async(Noted("a".repeat(300))),
            shop.try_send_with_async(Paid(0), |_| Err(std::fmt::Error)),
            shop.send_all_async([Sold(2), Paid(2), Sold(3)]),
            shop.send_with_async(Noted("a".into()), |shop| shop::Shop::change()
                .paid(shop.paid * 10)),
        );
        first.and(last).unwrap();
        assert_eq!(panicked.unwrap_err().kind(), ErrorKind::Panicked);
        assert_error(cause(&large.unwrap_err()), TooLarge, "`max_entry_bytes` is 300");
        assert_eq!(refused.unwrap_err().refusal(), Some(&std::fmt::Error));
        assert!(split.unwrap_err().is_cancelled());
        let stored = join().await.mediator().context();
        assert_eq!((&stored.sold[..], stored.paid, &stored), (&[1][..], 10, &shop.context()));
    });
}

#[test]
fn what_cannot_wait_for_the_database_is_refused() {
    run(async {
        let ((report, reports), (answer, answers)) = (channel(), channel());
        let replica =
            join_with(builder().on_error(move |it| _ = report.send(it)), Options::new()).await;
        let shop = replica.mediator();
        shop.on_noted(move |cx, _| _ = answer.send(cx.send(Sold(1))));
        shop.observe(shop_event::Paid, |cx, _, _| _ = cx.send(Sold(1)));
        shop.send_async(Paid(1)).await.unwrap();
        join().await.mediator().send_async(Noted("a".into())).await.unwrap();
        assert_eq!(answers.recv_timeout(PATIENCE), Ok(Sent::Refused));
        for error in [
            shop.send(Sold(1)).unwrap_err(),
            shop.send_all([Sold(1)]).unwrap_err(),
            shop.transaction(|tx| tx.send(Sold(1))).unwrap_err(),
            reports.recv_timeout(PATIENCE).unwrap(),
            reports.recv_timeout(PATIENCE).unwrap(),
        ] {
            assert_eq!(error.kind(), ErrorKind::NeedsAsync);
            assert!(error.to_string().contains("use `send_async`, or an outbox"), "{error}");
        }
        let (till, _desk) = (shop.join("till").unwrap(), shop.join("desk").unwrap());
        let error = till.send_to_async("desk", Sold(1)).await.unwrap_err();
        assert!(error.to_string().contains("broadcast it"), "{error}");
        till.broadcast_async(Sold(2)).await.unwrap();
        assert_eq!(synced(&join().await).await, [2]);
    });
}

#[test]
fn a_domain_can_send_and_undo_is_refused() {
    #[derive(MediatorContext, Default, serde::Serialize, serde::Deserialize)]
    #[mediator(serde)]
    struct App {
        #[mediator(nested)]
        shop: shop::Shop,
    }

    #[mediator_events(context = App, serde)]
    enum AppEvent {
        #[event(namespace, field = shop)]
        Shop(ShopEvent),
        #[event(undo)]
        Undone,
    }

    run(async {
        let replica =
            Replica::join(url(), &name(), AppMediator::builder(App::default())).await.unwrap();
        let app = replica.mediator();
        app.namespace(app_event::Shop).send_async(Sold(1)).await.unwrap();
        assert!(!app.can_undo());
        app.send_async(AppEvent::Undone).await.unwrap_err();
        assert_eq!(app.read(|app| app.shop.sold.clone()), [1]);
    });
}

#[test]
fn checks_run_here_and_watchers_streams_and_async_listeners_everywhere() {
    run(async {
        let checked = builder().check(shop_event::Noted, |_, _| async { Flow::cancel("no notes") });
        let here = join_with(checked, Options::new()).await;
        let there = join_with(builder().spawner(mediator::spawn::tokio()), Options::new()).await;
        let (shop, (sender, watched)) = (there.mediator(), channel());
        shop.watch_field(field!(shop::Shop, paid), move |cx, &before| {
            _ = sender.send((before, cx.paid))
        });
        let mut stream = shop.stream(All);
        let pace = Pace::in_order();
        shop.listen_async_with(shop_event::Sold, pace, |cx, &order| {
            let shop = cx.mediator();
            async move { Ok(shop.send_async(Noted(order.to_string())).await.map(drop)?) }
        })
        .unwrap();

        assert!(here.mediator().send_async(Noted("a".into())).await.unwrap_err().is_cancelled());
        here.mediator().send_all_async([Paid(1), Paid(2), Sold(3)]).await.unwrap();
        assert_eq!(watched.recv_timeout(PATIENCE).unwrap(), (0, 2));
        for expected in [Paid(1), Paid(2), Sold(3), Noted("3".into())] {
            assert_eq!(stream.next().await.unwrap().unwrap(), expected);
        }
        here.sync().await.unwrap();
        assert_eq!(here.mediator().context().note, "3");
    });
}

#[test]
fn a_listeners_panic_stops_no_replica() {
    run(async {
        let (here, there) =
            (join().await, join_with(builder().on_error(drop), Options::new()).await);
        for shop in [&here, &there] {
            shop.mediator().on_sold(|_, &order| assert_ne!(order, 1));
        }
        sell(&here, 1).await;
        sell(&there, 2).await;
        assert_eq!([synced(&here).await, synced(&there).await], [[1, 2]; 2]);
    });
}

#[test]
fn a_dropped_send_is_wholly_done_or_not_done() {
    run(async {
        let shop = join().await;
        for order in 0..60 {
            let mut send = Box::pin(shop.mediator().send_all_async([Sold(order), Paid(order)]));
            _ = (&mut send).now_or_never();
            std::thread::sleep(Duration::from_micros(order * order * 3));
        }
        sell(&shop, 60).await;
        let stored = join().await.mediator().context();
        assert_eq!(
            (stored.paid + 1, &stored),
            (stored.sold.len() as u64, &shop.mediator().context())
        );
        assert!(stored.sold.is_sorted_by(|a, b| a < b));
    });
}

#[test]
fn a_backlog_of_slow_sends_never_outstays_the_lock() {
    run(async {
        // Together they take longer than the 0.75 s for which a lock may be held.
        let slow = builder().observe(All, |_, _, _| std::thread::sleep(Duration::from_millis(10)));
        let shop = join_with(slow, hasty()).await;
        let sends = join_all((0..100).map(|order| shop.mediator().send_async(Sold(order)))).await;
        // On a loaded machine the last may time out in the queue, but no commit may fail.
        for error in sends.iter().filter_map(|sent| sent.as_ref().err()) {
            assert_error(cause(error), Unavailable, "its turn did not come");
        }
        let count = sends.iter().filter(|sent| sent.is_ok()).count() as u64;
        assert_eq!(synced(&shop).await, Vec::from_iter(0..count));
    });
}
