//! Outboxes and feeds while the app changes.

use std::future::pending;

use mediator::{All, Selector};
use mediator_store::StoreErrorKind::{Damaged, Migration, Setup, Unreadable};
use serde_json::Value;

use super::*;
use crate::common::shop::{ShopEventKind, next};

/// Leaves the sale 1 parked, 2 delayed by an hour, and 3 in the log.
pub async fn with_backlog(site: &Site) -> Shop {
    let (shop, (unlucky, _)) = (site.open().await, failing(|_| true));
    let delivery =
        by_digit(2).attempts(1).after(|it| if *it == Sold(2) { HOUR } else { Duration::ZERO });
    let worker = tokio::spawn(shop.outbox_with("mail", shop_event::Sold, delivery, unlucky));
    send(&shop, [Sold(1), Sold(2)]).await;
    status(&shop, |status| (status.behind, status.parked, status.delayed) == (0, 1, 1)).await;
    worker.abort();
    _ = worker.await;
    let shop = site.restart(shop).await;
    shop.mediator().send_all_async([Paid(3), Sold(3)]).await.unwrap();
    shop
}

async fn upgrade(site: &Site, options: Options) -> Result<Durable<next::ShopMediator>, StoreError> {
    site.database().await.open_with("shop", next::builder(), options).await
}

fn context_only() -> Options {
    Options::new().migrate(1, |shop| {
        shop["remark"] = shop.as_object_mut().and_then(|shop| shop.remove("note")).into();
        Ok(())
    })
}

#[test]
fn waiting_parked_and_delayed_events_and_the_feed_pass_through_a_migration() {
    run(async |site| {
        with_backlog(site).await.close(PATIENCE).await.unwrap();
        let (shop, (handler, handed)) =
            (upgrade(site, next::migrations()).await.unwrap(), handler());
        let sale = |order| next::ShopEvent::Sold { order, price: 5 };
        tokio::spawn(shop.outbox("mail", next::shop_event::Sold, handler));
        assert_eq!(handed.events(), [sale(3)]);
        assert!(shop.retry_event("mail", shop.parked("mail").await.unwrap()[0].id).await.unwrap());
        assert_eq!(handed.events(), [sale(1)]);
        site.make_timers_due().await;
        assert_eq!(handed.events(), [sale(2)]);
        // The first two were behind the outbox, and so are converted as they are read.
        let logged = take(&mut shop.log(None, next::shop_event::Sold), 3).await;
        assert!(logged.into_iter().map(|it| it.event).eq([1, 2, 3].map(sale)));
    });
}

#[test]
fn a_migration_gives_no_outbox_the_events_of_another() {
    run(async |site| {
        let shop = with_backlog(site).await;
        drop(shop.outbox("new", All, |_| pending()));
        shop.outboxes().await.unwrap();
        shop.close(PATIENCE).await.unwrap();
        let all = upgrade(site, next::migrations()).await.unwrap().outboxes().await.unwrap();
        assert!(all.iter().map(|it| (it.parked, it.delayed)).eq([(1, 1), (0, 0)]), "{all:?}");
    });
}

#[test]
fn a_migration_that_would_strand_an_event_changes_nothing_and_can_drop_it() {
    run(async |site| {
        with_backlog(site).await.close(PATIENCE).await.unwrap();
        let dropping = |orders: &'static [u64]| {
            context_only().migrate_events(1, move |event| {
                if event["event"] == "sold" && orders.iter().any(|order| event["payload"] == *order)
                {
                    *event = Value::Null;
                }
                Ok(())
            })
        };
        for (orders, stranded) in
            [(&[1, 2], "event 3-1-"), (&[2, 3], "event 1-0-"), (&[1, 3], "event 2-0-")]
        {
            assert_error(&upgrade(site, dropping(orders)).await.unwrap_err(), Migration, stranded);
        }
        let old = site.open().await;
        let status = old.outboxes().await.unwrap().remove(0);
        assert_eq!((status.behind, status.parked, status.delayed), (1, 1, 1));
        old.close(PATIENCE).await.unwrap();

        let (shop, (handler, handed)) =
            (upgrade(site, dropping(&[1, 2, 3])).await.unwrap(), handler());
        tokio::spawn(shop.outbox("mail", All, handler));
        shop.mediator().send_async(next::ShopEvent::Paid(4)).await.unwrap();
        assert_eq!(handed.events(), [3, 4].map(next::ShopEvent::Paid));
        assert_eq!(site.queue_length().await, 0);
    });
}

/// A release in which `paid` holds something else, and `noted` and `measured` are gone.
mod slim {
    #[mediator::mediator_events(context = crate::common::shop::Shop, serde)]
    #[derive(Debug, PartialEq)]
    pub enum ShopEvent {
        Sold(u64),
        Paid(String),
    }
}

async fn open_slim(site: &Site, options: Options) -> Durable<slim::ShopMediator> {
    let builder = slim::ShopMediator::builder(Default::default()).on_error(drop);
    site.database().await.open_with("shop", builder, options).await.unwrap()
}

async fn with_waiting(site: &Site, selector: impl Selector<ShopEvent>) {
    let shop = site.open().await;
    drop(shop.outbox("mail", selector, |_| pending()));
    send(&shop, [Noted("a".into()), Paid(1), Sold(1)]).await;
    shop.close(PATIENCE).await.unwrap();
}

#[test]
fn an_outbox_passes_what_it_never_selected_whatever_that_holds() {
    for options in [Options::new, || Options::new().migrate(1, |_| Ok(()))] {
        run(async |site| {
            with_waiting(site, shop_event::Sold).await;
            let (shop, (handler, handed)) = (open_slim(site, options()).await, handler());
            tokio::spawn(shop.outbox("mail", slim::shop_event::Sold, handler));
            assert_eq!(handed.events(), [slim::ShopEvent::Sold(1)]);
        });
    }
}

#[test]
fn an_outbox_of_all_events_stops_at_one_that_it_cannot_read() {
    for delivery in [Delivery::new, || Delivery::new().after(|_| Duration::ZERO)] {
        run(async |site| {
            with_waiting(site, All).await;
            let shop = open_slim(site, Options::new()).await;
            for _ in 0..2 {
                let error = soon(shop.outbox_with("mail", All, delivery(), |_| pending())).await;
                assert_error(&error.unwrap_err(), Unreadable, "migrate it or skip it");
                let failure = shop.outboxes().await.unwrap().remove(0).failure.unwrap();
                assert!(shop.skip_event("mail", failure.id).await.unwrap());
            }
            let (handler, handed) = handler();
            tokio::spawn(shop.outbox_with("mail", All, delivery(), handler));
            assert_eq!(handed.events(), [slim::ShopEvent::Sold(1)]);
        });
    }
}

#[test]
fn so_it_does_at_one_in_its_queue() {
    run(async |site| {
        let (shop, delivery) = (site.open().await, Delivery::new().after(|_| HOUR));
        tokio::spawn(shop.outbox_with("mail", All, delivery, |_| pending()));
        send(&shop, [Paid(1), Sold(1)]).await;
        status(&shop, |status| status.delayed == 2).await;
        shop.close(PATIENCE).await.unwrap();
        site.make_timers_due().await;

        let shop = open_slim(site, Options::new()).await;
        let error = soon(shop.outbox("mail", All, |_| pending())).await.unwrap_err();
        assert_error(&error, Unreadable, "migrate it or skip it");
        let failure = shop.outboxes().await.unwrap().remove(0).failure.unwrap();
        assert!(failure.attempts == 0 && shop.skip_event("mail", failure.id).await.unwrap());
        let (handler, handed) = handler();
        tokio::spawn(shop.outbox("mail", All, handler));
        assert_eq!(handed.events(), [slim::ShopEvent::Sold(1)]);
    });
}

#[test]
fn an_unreadable_event_can_be_skipped_after_the_last_handlers_have_finished() {
    run(async |site| {
        let shop = site.open().await;
        drop(shop.outbox("mail", All, |_| pending()));
        // The first handler starts once a page is copied, so before the payment is reached.
        shop.mediator().send_all_async((0..256).map(Sold).chain([Paid(1)])).await.unwrap();
        shop.close(PATIENCE).await.unwrap();

        let (shop, (handler, calls)) = (open_slim(site, Options::new()).await, held());
        let delivery = Delivery::new().concurrent_by(1, |_| 0);
        let (worker, call) =
            (tokio::spawn(shop.outbox_with("mail", All, delivery, handler)), calls.next());
        let failure = async || shop.outboxes().await.unwrap().remove(0).failure;
        soon(async {
            while failure().await.is_none() {
                tokio::task::yield_now().await
            }
        })
        .await;
        drop(call);
        assert_error(&soon(worker).await.unwrap().unwrap_err(), Unreadable, "event 1-256-");
        assert!(shop.skip_event("mail", failure().await.unwrap().id).await.unwrap());
    });
}

#[test]
fn an_event_is_not_blamed_if_the_record_of_added_fields_cannot_be_read() {
    run(async |site| {
        with_waiting(site, All).await;
        let shop = open_slim(site, Options::new()).await;
        site.execute(&format!("UPDATE {} SET label = '?'", Site::SNAPSHOTS)).await;
        let error = soon(shop.outbox("mail", All, |_| pending())).await.unwrap_err();
        assert_error(&error, Damaged, "label is damaged");
        assert_eq!(shop.outboxes().await.unwrap().remove(0).failure, None);
    });
}

#[test]
fn a_migration_takes_a_renamed_or_removed_event_out_of_the_selection() {
    run(async |site| {
        with_waiting(site, [ShopEventKind::Noted, ShopEventKind::Measured]).await;
        let shop = open_slim(site, Options::new()).await;
        let error = shop.outbox("mail", slim::shop_event::Paid, |_| pending()).await.unwrap_err();
        assert_error(&error, Setup, "add a migration");
        shop.close(PATIENCE).await.unwrap();

        let renaming = Options::new().migrate_events(1, |event| {
            match event["event"].as_str() {
                Some("noted") => event["event"] = "paid".into(),
                Some("paid") => *event = Value::Null,
                _ => {}
            }
            Ok(())
        });
        let (shop, (handler, handed)) = (open_slim(site, renaming).await, handler());
        let error = shop.outbox("mail", slim::shop_event::Sold, |_| pending()).await.unwrap_err();
        assert_error(&error, Setup, "has the event \"paid\"");
        tokio::spawn(shop.outbox("mail", slim::shop_event::Paid, handler));
        assert_eq!(handed.events(), [slim::ShopEvent::Paid("a".into())]);
    });
}

#[test]
fn a_wider_selection_takes_over_and_any_other_is_refused() {
    run(async |site| {
        let ((shop, reports), (narrow, sales)) = (site.open_reporting().await, handler());
        let first = tokio::spawn(shop.outbox("mail", shop_event::Sold, narrow));
        let error = shop.outbox("mail", shop_event::Paid, |_| pending()).await.unwrap_err();
        assert_error(&error, Setup, "its stored selection has the event \"sold\"");
        assert_error(&reports.next(), Setup, "outbox \"mail\"");
        send(&shop, [Sold(1)]).await;
        assert_eq!(sales.events(), [Sold(1)]);
        drain(&shop).await;

        // The first worker still has the outbox when the payment comes, and must not pass it.
        let (wide, handed) = handler();
        let second = shop.outbox("mail", [ShopEventKind::Sold, ShopEventKind::Paid], wide);
        send(&shop, [Paid(2)]).await;
        assert_error(&soon(first).await.unwrap().unwrap_err(), Setup, "has the event \"paid\"");
        tokio::spawn(second);
        assert_eq!(handed.events(), [Paid(2)]);
    });
}
