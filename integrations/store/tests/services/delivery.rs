//! Keys, timers, time limits and attempts.

use std::future::pending;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use mediator::All;
use mediator_store::StoreErrorKind::{Handler, Setup};
use tokio::sync::Barrier;

use super::*;

#[test]
fn keys_run_side_by_side_up_to_the_limit_and_each_in_order() {
    run(async |site| {
        let (shop, started) = (site.open().await, Arc::new(Mutex::new(Vec::new())));
        let (running, meeting) = (Arc::new(Mutex::new(Vec::new())), Arc::new(Barrier::new(4)));
        let (log, most) = (Arc::clone(&started), Arc::new(AtomicUsize::new(0)));
        let peak = Arc::clone(&most);
        let outbox = shop.outbox_with("pay", All, by_digit(4), move |due| {
            let (order, running, meeting) = (number(&due), running.clone(), meeting.clone());
            log.lock().unwrap().push(order);
            let mut keys = running.lock().unwrap();
            assert!(!keys.contains(&(order % 10)), "two of one key");
            keys.push(order % 10);
            peak.fetch_max(keys.len(), SeqCst);
            drop(keys);
            async move {
                if order < 4 {
                    meeting.wait().await;
                }
                tokio::task::yield_now().await;
                running.lock().unwrap().retain(|&key| key != order % 10);
                Ok(())
            }
        });
        // More than a page in one entry, and then single ones.
        shop.mediator().send_all_async((0..300).map(Sold)).await.unwrap();
        tokio::spawn(outbox);
        send(&shop, (300..320).map(Sold)).await;
        drain(&shop).await;
        let mut started = started.lock().unwrap().clone();
        started.sort_by_key(|order| order % 10);
        assert!(started.into_iter().eq((0..10).flat_map(|key| (key..320).step_by(10))));
        assert_eq!(most.load(SeqCst), 4);
    });
}

#[test]
fn a_failing_key_holds_up_no_other_however_long_its_backlog() {
    run(async |site| {
        let (shop, (handler, handed)) = (site.open().await, failing(|due| **due == Sold(3)));
        tokio::spawn(shop.outbox_with("pay", All, by_digit(1), handler));
        shop.mediator().send_all_async((0..600).map(|n| Sold(3 + 10 * n))).await.unwrap();
        send(&shop, [Sold(4)]).await;
        let mut others = std::iter::repeat_with(|| handed.next().event).filter(|it| *it != Sold(3));
        assert_eq!(others.next(), Some(Sold(4)));
        let failure = status(&shop, |it| it.behind == 600).await.failure.unwrap();
        assert!(failure.error == "unlucky" && failure.attempts >= 1, "{failure:?}");
        assert!(shop.skip_event("pay", failure.id).await.unwrap());
        assert_eq!(others.next(), Some(Sold(13)));
    });
}

#[test]
fn a_timer_is_never_early_and_holds_up_nothing() {
    run(async |site| {
        let options = Options::new().keep_entries(0).snapshot_every(1);
        let (shop, (fired, times)) = (site.open_with(builder(), options).await, channel());
        let delivery = Delivery::new().after(|event| match number(event) {
            0 => Duration::MAX,
            millis => Duration::from_millis(millis),
        });
        tokio::spawn(shop.outbox_with("expire", shop_event::Sold, delivery, move |due| {
            ready(fired.send((number(&due), SystemTime::now())).map_err(Into::into))
        }));
        let (before, times) = (SystemTime::now(), Inbox(times));
        shop.mediator().send_all_async([0, 300, 100, 200].map(Sold)).await.unwrap();
        for millis in [100, 200, 300] {
            let (order, at) = times.next();
            assert_eq!(order, millis);
            assert!(at >= before + Duration::from_millis(millis));
        }
        assert_eq!(drain(&shop).await.delayed, 1);
        while site.log_has("\"payload\":300").await {
            send(&shop, [Paid(1)]).await;
        }
        // No worker runs after the restart.
        drain(&shop).await;
        assert_eq!(drain(&site.restart(shop).await).await.delayed, 1);
    });
}

#[test]
fn after_downtime_the_overdue_fire_in_order_from_the_queue_and_the_log_alike() {
    run(async |site| {
        let delivery = || Delivery::new().after(|event| Duration::from_millis(number(event)));
        let (shop, (handler, handed)) = (site.open().await, handler());
        // It is in the queue, and it never ends.
        let first =
            tokio::spawn(shop.outbox_with("expire", shop_event::Sold, delivery(), |_| pending()));
        send(&shop, [Sold(1500)]).await;
        let id = take(&mut shop.log(None, All), 1).await.remove(0);
        while site.queue_length().await == 0 {}
        first.abort();
        _ = first.await;
        // These stay in the log, behind more than a page of others.
        futures::future::join_all((0..300).map(|order| send(&shop, [Paid(order)]))).await;
        send(&shop, [Sold(600), Sold(0)]).await;
        let mut due_times: Vec<_> = (take(&mut shop.log(Some(id.id), shop_event::Sold), 2).await)
            .into_iter()
            .chain([id])
            .map(|it| (it.at + Duration::from_millis(number(&it.event)), it.event))
            .collect();
        due_times.sort_by_key(|(at, _)| *at);
        tokio::time::sleep(due_times[2].0.duration_since(SystemTime::now()).unwrap_or_default())
            .await;

        let shop = site.restart(shop).await;
        tokio::spawn(shop.outbox_with("expire", shop_event::Sold, delivery(), handler));
        assert!(due_times.into_iter().map(|(_, event)| event).eq(handed.events::<3>()));
    });
}

#[test]
fn after_its_last_attempt_an_event_is_parked_until_it_is_retried_or_skipped() {
    for delivery in [Delivery::new, || by_digit(2)] {
        run(async |site| {
            let ((shop, reports), is_mended) =
                (site.open_reporting().await, Arc::new(AtomicBool::new(false)));
            let mended = Arc::clone(&is_mended);
            let (handler, handed) = failing(move |due| number(due) < 20 && !mended.load(SeqCst));
            tokio::spawn(shop.outbox_with("pay", All, delivery().attempts(2), handler));
            send(&shop, [3, 13, 23].map(Sold)).await;
            let tries = [(); 5].map(|()| handed.next()).map(|due| (number(&due), due.attempt));
            assert_eq!(tries, [(3, 1), (3, 2), (13, 1), (13, 2), (23, 1)]);
            assert_error(&reports.next(), Handler, "failed: unlucky");
            let report = reports.next();
            assert_error(&report, Handler, "is parked, as attempt 2 failed");
            assert_eq!(report.get_ref().unwrap().to_string(), "unlucky");
            let status = drain(&shop).await;
            assert_eq!((status.parked, status.failure), (2, None));

            let parked = shop.parked("pay").await.unwrap();
            assert_eq!((parked.len(), &*parked[0].error, parked[0].attempts), (2, "unlucky", 2));
            is_mended.store(true, SeqCst);
            assert!(shop.skip_event("pay", parked[0].id).await.unwrap());
            assert!(!shop.retry_event("pay", parked[0].id).await.unwrap());
            assert!(shop.retry_event("pay", parked[1].id).await.unwrap());
            let due = handed.next();
            assert_eq!((due.id, due.attempt, due.event), (parked[1].id, 1, Sold(13)));
            assert_eq!(drain(&shop).await.parked, 0);
        });
    }
}

#[test]
fn attempts_are_counted_across_restarts_and_changes_of_delivery() {
    run(async |site| {
        let (shop, (unlucky, handed)) = (site.open().await, failing(|_| true));
        tokio::spawn(shop.outbox("pay", All, unlucky));
        send(&shop, [Sold(1), Sold(2)]).await;
        assert_eq!(handed.events(), [Sold(1), Sold(1)]);
        let (shop, (handler, handed)) = (site.restart(shop).await, handler());
        tokio::spawn(shop.outbox("pay", All, handler));
        let (first, second) = (handed.next(), handed.next());
        assert!(first.event == Sold(1) && first.attempt > 2 && second.attempt == 1);

        // A timer that an earlier delivery left holds up no plain one.
        let shop = site.restart(shop).await;
        tokio::spawn(shop.outbox_with("pay", All, Delivery::new().after(|_| HOUR), |_| pending()));
        send(&shop, [Sold(3)]).await;
        status(&shop, |status| status.delayed == 1).await;
        let (shop, (handler, handed)) = (site.restart(shop).await, super::handler());
        tokio::spawn(shop.outbox("pay", All, handler));
        send(&shop, [Sold(4)]).await;
        assert_eq!((handed.next().event, drain(&shop).await.delayed), (Sold(4), 1));
        assert!(shop.retire_outbox("pay").await.unwrap());
        assert_eq!(site.queue_length().await, 0);
    });
}

#[test]
fn a_hung_handler_shows_and_a_time_limit_ends_it() {
    run(async |site| {
        let (shop, reports) = site.open_reporting().await;
        tokio::spawn(shop.outbox("a", All, |_| pending()));
        assert_eq!(drain(&shop).await.running_for, None);
        let hasty = Delivery::new().timeout(Duration::from_millis(20)).attempts(1);
        tokio::spawn(shop.outbox_with("b", All, hasty, |_| pending()));
        send(&shop, [Sold(1)]).await;
        status(&shop, |status| status.running_for > Some(Duration::from_millis(50))).await;
        assert_error(&reports.next(), Handler, "did not finish within 20ms");
        assert_eq!(shop.parked("b").await.unwrap().len(), 1);
    });
}

#[test]
fn any_text_is_a_key_or_an_error_and_a_panic_in_finding_one_parks_the_event() {
    run(async |site| {
        let ((shop, reports), (sender, handed)) = (site.open_reporting().await, channel());
        let delivery = Delivery::new().attempts(1).concurrent_by(2, |event| match event {
            Noted(note) => note.clone(),
            _ => panic!("no key"),
        });
        tokio::spawn(shop.outbox_with("mail", All, delivery, move |due| {
            let Noted(note) = due.event else { unreachable!() };
            _ = sender.send(note.clone());
            ready(Err(note.into()))
        }));
        let note = format!("\0'\"[a|b] $1 $a \\u0000{}", "🦀".repeat(5000));
        send(&shop, [Sold(1), Noted(note.clone())]).await;
        assert_error(&reports.next(), Handler, "key or delay panicked: no key");
        assert_eq!(Inbox(handed).next(), note);
        status(&shop, |status| status.parked == 2).await;
        let error = shop.parked("mail").await.unwrap().remove(1).error;
        assert!(error.starts_with("\\0'\"[a|b]") && error.len() < 4100);
    });
}

#[test]
fn a_delivery_that_could_never_work_is_refused() {
    run(async |site| {
        let shop = site.open().await;
        for (delivery, part) in [
            (by_digit(0), "at least 1"),
            (Delivery::new().attempts(0), "`attempts`"),
            (Delivery::new().timeout(Duration::ZERO), "`timeout`"),
        ] {
            let error = shop.outbox_with("a", All, delivery, |_| pending()).await.unwrap_err();
            assert_error(&error, Setup, part);
        }
        assert_eq!(shop.outboxes().await.unwrap(), []);
        let (handler, handed) = handler();
        let boundless = by_digit(usize::MAX).timeout(Duration::MAX).attempts(u32::MAX);
        tokio::spawn(shop.outbox_with("a", All, boundless, handler));
        send(&shop, [Sold(1)]).await;
        assert_eq!(handed.events(), [Sold(1)]);
    });
}
