//! When an outbox starts a handler, and when it rests.

use std::future::{pending, ready};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::channel;
use std::time::{Duration, Instant, SystemTime};

use futures::executor::block_on;
use mediator::All;
use mediator_store::{Database, Delivery, Durable, Options};
use tokio::sync::Semaphore;

use crate::common::shop::{ShopEvent, ShopEvent::*, ShopMediator, builder};
use crate::common::{PATIENCE, eventually, spawn_watched};
use crate::site::Site;

fn run(test: impl AsyncFnOnce(&Site, Durable<ShopMediator>)) {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let site = Site::new().await;
        let database = Database::connect(&site.address).await.unwrap();
        let shop = database.open_with("shop", builder().on_error(drop), Options::new()).await;
        test(&site, shop.unwrap()).await;
    });
}

/// Each event has a key of its own.
fn keyed(limit: usize) -> Delivery<ShopEvent> {
    Delivery::new().concurrent_by(limit, |event| format!("{event:?}"))
}

#[test]
fn the_pause_doubles_with_each_failed_attempt() {
    run(async |_, shop| {
        let (tried, times) = channel();
        tokio::spawn(shop.outbox("pay", All, move |_| {
            _ = tried.send(SystemTime::now());
            ready(Err("declined".into()))
        }));
        shop.mediator().send_async(Sold(1)).await.unwrap();
        let times = [(); 4].map(|()| times.recv_timeout(PATIENCE).unwrap());
        for (pair, millis) in times.windows(2).zip([50, 100, 200]) {
            // The stored time is in whole milliseconds.
            assert!(pair[1] >= pair[0] + Duration::from_millis(millis - 1), "{times:?}");
        }
    });
}

#[test]
fn a_long_pause_is_no_longer_than_that_and_at_most_a_minute() {
    let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as i64;
    for (failed, pause) in [(9, 25_600), (11, 60_000), (1000, 60_000)] {
        run(async |site, shop| {
            let (started, starts) = channel();
            let first = tokio::spawn(shop.outbox_with("pay", All, keyed(1), move |_| {
                _ = started.send(());
                pending()
            }));
            shop.mediator().send_async(Sold(1)).await.unwrap();
            starts.recv_timeout(PATIENCE).unwrap();
            first.abort();
            _ = first.await;
            site.execute(&format!("UPDATE mediator_queue SET attempts = {failed}")).await;

            let before = now();
            tokio::spawn(shop.outbox("pay", All, |_| ready(Err("declined".into()))));
            eventually(|| block_on(shop.outboxes()).unwrap()[0].failure.is_some());
            let failed_at = site.count("SELECT next_ms FROM mediator_queue").await - pause;
            assert!((before..=now()).contains(&failed_at), "{failed_at} against {before}");
        });
    }
}

#[test]
fn the_nearest_timer_wakes_the_worker() {
    run(async |_, shop| {
        let delivery = keyed(1).after(|event| match event {
            Sold(_) => Duration::from_millis(30),
            _ => Duration::MAX,
        });
        let (sender, handed) = channel();
        tokio::spawn(shop.outbox_with("expire", All, delivery, move |_| {
            ready(sender.send(()).map_err(Into::into))
        }));
        shop.mediator().send_async(Paid(1)).await.unwrap();
        // An idle worker looks every 5 s. A busy machine may need several tries to beat that.
        eventually(|| {
            let sent = Instant::now();
            shop.mediator().send(Sold(1)).unwrap();
            handed.recv_timeout(PATIENCE).unwrap();
            sent.elapsed() < Duration::from_secs(4)
        });
    });
}

#[test]
fn handlers_that_are_running_count_against_the_limit() {
    run(async |_, shop| {
        let (gate, (started, counts)) = (Arc::new(Semaphore::new(0)), channel());
        let (entry, running) = (Arc::clone(&gate), Arc::new(AtomicUsize::new(0)));
        tokio::spawn(shop.outbox_with("pay", All, keyed(2), move |_| {
            let (entry, running) = (Arc::clone(&entry), Arc::clone(&running));
            _ = started.send(running.fetch_add(1, SeqCst) + 1);
            async move {
                entry.acquire().await?.forget();
                running.fetch_sub(1, SeqCst);
                Ok(())
            }
        }));
        let next = || counts.recv_timeout(PATIENCE).unwrap();
        shop.mediator().send_async(Sold(1)).await.unwrap();
        assert_eq!(next(), 1);
        shop.mediator().send_all_async([2, 3, 4].map(Sold)).await.unwrap();
        assert_eq!(next(), 2);
        for _ in 0..2 {
            gate.add_permits(1);
            assert_eq!(next(), 2);
        }
    });
}

#[test]
fn an_event_whose_key_cannot_be_found_is_never_handed_over() {
    run(async |_, shop| {
        let (sender, handed) = channel();
        let delivery = Delivery::new().concurrent_by(1, |event| match event {
            Sold(order) => *order,
            _ => panic!("no key"),
        });
        tokio::spawn(shop.outbox_with("pay", All, delivery, move |due| {
            ready(sender.send(due.event).map_err(Into::into))
        }));
        shop.mediator().send_all_async([Paid(1), Sold(2)]).await.unwrap();
        assert_eq!(handed.recv_timeout(PATIENCE), Ok(Sold(2)));
        assert!(shop.parked("pay").await.unwrap()[0].error.ends_with("no key"));
    });
}

#[test]
fn a_timer_makes_up_for_the_rounding_of_its_commits_time() {
    run(async |site, shop| {
        let delivery = Delivery::new().after(|event| match event {
            Sold(_) => Duration::from_secs(3600),
            _ => Duration::ZERO,
        });
        let (sender, handed) = channel();
        tokio::spawn(shop.outbox_with("expire", All, delivery, move |_| {
            ready(sender.send(()).map_err(Into::into))
        }));
        shop.mediator().send_all_async([Sold(1), Paid(1)]).await.unwrap();
        handed.recv_timeout(PATIENCE).unwrap();
        let wait = "SELECT max(due_ms) - (SELECT max(unix_ms) FROM log) FROM mediator_queue";
        assert_eq!(site.count(wait).await, 3_600_001);
    });
}

#[test]
fn a_worker_rests_while_its_backlog_waits_for_a_handler() {
    for delivery in [Delivery::new(), keyed(1)] {
        run(async |_, shop| {
            let (started, starts) = channel();
            let outbox = shop.outbox_with("pay", All, delivery, move |_| {
                _ = started.send(());
                pending()
            });
            shop.mediator().send_all_async([1, 2].map(Sold)).await.unwrap();
            let rest = spawn_watched(outbox);
            starts.recv_timeout(PATIENCE).unwrap();
            rest.await;
        });
    }
}
