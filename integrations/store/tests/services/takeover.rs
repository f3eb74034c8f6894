//! A worker whose outbox has changed under it.

use std::future::pending;

use mediator::All;
use mediator_store::StoreErrorKind::{Delayed, Setup};

use super::*;

#[test]
fn one_that_gets_it_back_repeats_neither_its_own_work_nor_anothers() {
    // In between, another worker handled nothing, or the first two events.
    for (passed, next) in [(0, Sold(2)), (2, Sold(3))] {
        run(async |site| {
            let ((sender, reports), (begin, begun)) = (channel(), channel());
            let reporting = builder().on_error(move |error| _ = sender.send(cause(&error).clone()));
            let shop = site.open_with(reporting, Site::with_long_leases()).await;
            let ((release, released), begun) = (channel::<()>(), Inbox(begun));
            // It blocks, so that the worker learns of the loss only after the handler's success.
            let outbox = shop.outbox("pay", All, move |due| {
                _ = (begin.send(due.event), released.recv());
                ready(Ok(()))
            });
            send(&shop, [1, 2, 3].map(Sold)).await;
            let worker = std::thread::spawn(|| futures::executor::block_on(outbox));
            assert_eq!(begun.next(), Sold(1));
            let change = format!("holder = NULL, lease_ms = 0, position = position + {passed}");
            site.execute(&format!("UPDATE mediator_outboxes SET {change}")).await;
            drop(release);
            assert_eq!(begun.next(), next);
            assert_error(&Inbox(reports).next(), Delayed, "this worker lost the outbox");
            shop.close(PATIENCE).await.unwrap();
            worker.join().unwrap().unwrap();
        });
    }
}

#[test]
fn one_that_has_lost_it_writes_nothing_to_its_queue() {
    run(async |site| {
        let shop = site.open().await;
        let cases =
            [("a", by_digit(1), false), ("b", by_digit(1), true), ("c", Delivery::new(), true)];
        let workers = cases.map(|(name, delivery, fails)| {
            let (handler, calls) = held();
            let worker = shop.outbox_with(name, shop_event::Sold, delivery, handler);
            (name, tokio::spawn(worker), calls, fails)
        });
        send(&shop, [Sold(1)]).await;
        for (name, worker, calls, fails) in workers {
            let (call, (handler, handed)) = (calls.next(), handler());
            let wider = shop.outbox_with(name, All, by_digit(1), handler);
            shop.outboxes().await.unwrap();
            if fails {
                call.fail()
            } else {
                drop(call)
            }
            assert_error(&soon(worker).await.unwrap().unwrap_err(), Setup, "`All`");
            let status = shop.outboxes().await.unwrap().into_iter().find(|it| it.name == name);
            assert_eq!(status.map(|it| (it.behind, it.failure)), Some((1, None)), "{name}");
            tokio::spawn(wider);
            assert_eq!(handed.events(), [Sold(1)]);
        }
    });
}

#[test]
fn events_that_are_copied_again_are_queued_once() {
    run(async |site| {
        let shop = site.open().await;
        let delivery = Delivery::new().after(|_| HOUR);
        tokio::spawn(shop.outbox_with("expire", All, delivery, |_| pending()));
        send(&shop, [Sold(1)]).await;
        status(&shop, |status| status.delayed == 1).await;
        let shop = site.restart(shop).await;
        // A worker repeats a save in the same way if the database's answer is lost.
        site.execute("UPDATE mediator_outboxes SET position = 1").await;
        let delivery = Delivery::new().after(|_| HOUR);
        tokio::spawn(shop.outbox_with("expire", All, delivery, |_| pending()));
        assert_eq!(drain(&shop).await.delayed, 1);
    });
}
