//! `Meta` in the log and in outboxes.

use mediator::{All, Meta};

use super::*;

const SENDS: u64 = 1400;

/// Every seventh send has none.
fn meta_of(order: u64) -> Meta {
    if order % 7 == 0 { Meta::new() } else { Meta::new().with("order", order.to_string()) }
}

#[test]
fn with_eight_threads_and_a_thousand_tasks_no_entry_or_handler_sees_anothers() {
    run(async |site| {
        let shop = site.open_with(builder(), Options::new().without_sync()).await;
        let (sender, seen) = channel();
        for (name, delivery) in [("plain", Delivery::new()), ("keyed", by_digit(10))] {
            let sender = sender.clone();
            let outbox = shop.outbox_with(name, shop_event::Sold, delivery, move |due| {
                let (sender, at_call) = (sender.clone(), Meta::current());
                async move {
                    tokio::task::yield_now().await;
                    Ok(sender.send((number(&due), at_call, Meta::current()))?)
                }
            });
            tokio::spawn(Meta::new().with("order", "the worker's").scope_async(outbox));
        }
        let sell = async |shop: Shop, order: u64| {
            let sell = async {
                match order % 2 {
                    0 => send(&shop, [Sold(order)]).await,
                    _ => assert!(shop.send_once(&order.to_string(), Sold(order)).await.unwrap()),
                }
            };
            meta_of(order).scope_async(sell).await;
        };
        (0..1000).for_each(|order| _ = tokio::spawn(sell(shop.clone(), order)));
        for first in (1000..SENDS).step_by(50) {
            let shop = shop.clone();
            std::thread::spawn(move || {
                (first..first + 50)
                    .for_each(|order| futures::executor::block_on(sell(shop.clone(), order)))
            });
        }
        for logged in take(&mut shop.log(None, All), SENDS as usize).await {
            assert_eq!(logged.meta, meta_of(number(&logged.event)));
        }
        let seen = Inbox(seen);
        for (order, at_call, later) in (0..2 * SENDS).map(|_| seen.next()) {
            assert_eq!([at_call, later], [meta_of(order), meta_of(order)]);
        }
    });
}

#[test]
fn it_follows_a_timer_through_a_restart_into_what_the_handler_sends() {
    run(async |site| {
        let (shop, meta) = (site.open().await, Meta::new().with("user", "zoë\0\"'"));
        let delayed = || Delivery::new().after(|_| HOUR);
        tokio::spawn(shop.outbox_with("pay", shop_event::Sold, delayed(), handler().0));
        meta.clone().scope_async(send(&shop, [Sold(1)])).await;
        status(&shop, |status| status.delayed == 1).await;
        let shop = site.restart(shop).await;
        site.make_timers_due().await;
        let held = shop.clone();
        tokio::spawn(shop.outbox_with("pay", shop_event::Sold, delayed(), move |_| {
            let shop = held.clone();
            async move { Ok(shop.mediator().send_async(Paid(1)).await.map(drop)?) }
        }));
        assert_eq!(take(&mut shop.log(None, shop_event::Paid), 1).await[0].meta, meta);
    });
}
