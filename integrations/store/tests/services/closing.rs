//! A clean stop.

use std::future::pending;
use std::sync::Arc;

use mediator::All;
use mediator_store::State;
use mediator_store::StoreErrorKind::{Closed, Handler};
use tokio::sync::Notify;

use super::*;

#[test]
fn a_running_handler_finishes_with_its_sends_and_no_other_starts() {
    run(async |site| {
        let (shop, go_on, (begin, begun)) = (site.open().await, Arc::new(Notify::new()), channel());
        let (held, gate) = (shop.clone(), Arc::clone(&go_on));
        let worker = tokio::spawn(shop.outbox("pay", shop_event::Sold, move |due| {
            let (shop, gate) = (held.clone(), Arc::clone(&gate));
            _ = begin.send(());
            async move {
                gate.notified().await;
                Ok(shop.send_once("paid", Paid(number(&due))).await.map(drop)?)
            }
        }));
        let standby = tokio::spawn(shop.outbox("idle", shop_event::Noted, |_| pending()));
        let (mut feed, begun) = (shop.log(None, shop_event::Noted), Inbox(begun));
        send(&shop, [Sold(1), Sold(2)]).await;
        begun.next();
        let (closed, ()) = tokio::join!(shop.close(Duration::MAX), async {
            assert!(soon(feed.next()).await.is_none());
            assert_error(
                &shop.outbox("new", All, |_| pending()).await.unwrap_err(),
                Closed,
                "closed",
            );
            go_on.notify_one();
        });
        closed.and(soon(worker).await.unwrap()).and(soon(standby).await.unwrap()).unwrap();
        assert!(begun.is_empty());
        for error in [
            shop.mediator().send_async(Sold(3)).await.unwrap_err(),
            shop.send_once("new", Sold(3)).await.unwrap_err(),
        ] {
            assert_error(cause(&error), Closed, "closed");
        }
        assert_error(&shop.outboxes().await.unwrap_err(), Closed, "closed");
        assert_eq!((shop.health().state, shop.mediator().context().paid), (State::Stopped, 1));
        shop.close(Duration::ZERO).await.unwrap();

        // The old handle still lives.
        let (next, (handler, handed)) = (site.open().await, handler());
        tokio::spawn(next.outbox("pay", shop_event::Sold, handler));
        assert_eq!((handed.next().event, next.mediator().context().paid), (Sold(2), 1));
    });
}

#[test]
fn a_handler_that_outlasts_the_grace_is_dropped_and_its_event_handed_over_at_once() {
    run(async |site| {
        let ((sender, reports), (begin, begun)) = (channel(), channel());
        let reporting = builder().on_error(move |error| _ = sender.send(cause(&error).clone()));
        let shop = site.open_with(reporting, Site::with_long_leases()).await;
        let worker = tokio::spawn(shop.outbox("pay", All, move |_| {
            let (is_running, ended) = channel::<()>();
            _ = begin.send(ended);
            async move {
                let _is_running = is_running;
                pending().await
            }
        }));
        send(&shop, [Sold(1)]).await;
        let ended = Inbox(begun).next();
        soon(shop.close(Duration::from_millis(10))).await.unwrap();
        soon(worker).await.unwrap().unwrap();
        assert!(ended.recv().is_err());
        assert_error(&Inbox(reports).next(), Handler, "still at work 10ms after `close`");

        let (next, (handler, handed)) = (site.open().await, handler());
        tokio::spawn(next.outbox("pay", All, handler));
        assert_eq!(handed.events(), [Sold(1)]);
    });
}

#[test]
fn each_send_that_races_a_close_is_stored_or_refused() {
    run(async |site| {
        let shop = site.open().await;
        let sender = async |shop: Shop, first: u64| {
            let mut confirmed = Vec::new();
            loop {
                let order = first + confirmed.len() as u64;
                match shop.mediator().send_async(Sold(order)).await {
                    Ok(_) => confirmed.push(order),
                    Err(error) => break assert_error(cause(&error), Closed, "closed"),
                }
                tokio::task::yield_now().await;
            }
            confirmed
        };
        let senders: Vec<_> =
            (0..4).map(|n| tokio::spawn(sender(shop.clone(), n * 1_000_000))).collect();
        take(&mut shop.log(None, All), 20).await;
        let mut stored = sold(site.restart(shop).await.mediator());
        stored.sort_unstable();
        assert_eq!(futures::future::try_join_all(senders).await.unwrap().concat(), stored);
    });
}
