//! `send_once` and `transaction_async`.

use futures::future::join_all;
use mediator::prelude::*;
use mediator_store::StoreErrorKind::Setup;

use super::*;

#[test]
fn a_key_commits_once_among_racers_and_across_restarts_and_compaction() {
    run(async |site| {
        let shop = site.open().await;
        let racers = (0..60).map(|racer| {
            let shop = shop.clone();
            tokio::spawn(async move {
                shop.send_once(&format!("'{}", racer % 3), Sold(racer % 3)).await
            })
        });
        let wins =
            join_all(racers).await.into_iter().filter(|it| *it.as_ref().unwrap().as_ref().unwrap());
        assert_eq!((wins.count(), sold(shop.mediator()).len()), (3, 3));
        shop.compact().await.unwrap();
        let shop = site.restart(shop).await;
        assert!(!shop.send_once("'0", Sold(7)).await.unwrap());
        assert!(shop.send_once("'3", Sold(7)).await.unwrap());
        let other = site.database().await.open("other", builder()).await.unwrap();
        assert!(other.send_once("'0", Sold(7)).await.unwrap());
    });
}

#[test]
fn a_refused_send_uses_up_no_key_and_a_repeat_is_not_refused() {
    run(async |site| {
        let rules = builder()
            .check(shop_event::Sold, |_, &order| async move {
                if order == 1 { Flow::cancel("checked") } else { Flow::Continue }
            })
            .middleware(shop_event::Sold, |shop, _, &order| {
                match order == 2 || !shop.sold.is_empty() {
                    true => Flow::cancel("sold out"),
                    false => Flow::Continue,
                }
            });
        let shop = site.open_with(rules, Options::new()).await;
        for order in [1, 2] {
            assert!(shop.send_once("key", Sold(order)).await.unwrap_err().is_cancelled());
        }
        // The next commit must not take the key either.
        send(&shop, [Paid(1)]).await;
        assert!(shop.send_once("key", Sold(3)).await.unwrap());
        for order in [1, 3] {
            assert!(!shop.send_once("key", Sold(order)).await.unwrap());
        }
        assert_eq!(sold(shop.mediator()), [3]);
    });
}

#[test]
fn a_key_is_forgotten_only_after_its_time() {
    run(async |site| {
        let shop = site.open_with(builder(), Options::new().keep_keys(Duration::ZERO)).await;
        assert!(shop.send_once("key", Sold(1)).await.unwrap());
        tokio::time::sleep(Duration::from_millis(5)).await;
        shop.compact().await.unwrap();
        assert!(shop.send_once("key", Sold(2)).await.unwrap());
    });
}

#[test]
fn a_key_that_cannot_be_stored_is_refused() {
    run(async |site| {
        let shop = site.open().await;
        for key in ["", "a\0", &"a".repeat(201)] {
            let error = shop.send_once(key, Sold(1)).await.unwrap_err();
            assert_error(cause(&error), Setup, "a key must have from 1 to 200 bytes");
        }
        assert_eq!(sold(shop.mediator()), [0; 0]);
    });
}

#[test]
fn a_transaction_gives_its_value_and_one_that_only_reads_stores_nothing() {
    run(async |site| {
        let shop = site.open().await;
        let book = |order| {
            shop.mediator().transaction_async(move |tx| {
                tx.send(Sold(order))?;
                Ok::<_, SendError>(tx.read(|shop| shop.sold.len() - 1))
            })
        };
        let places = join_all((0..20).map(book)).await;
        let read = shop
            .mediator()
            .transaction_async(|tx| Ok::<_, SendError>(tx.read(|it| it.sold.clone())));
        let sold = read.await.unwrap();
        assert!(places.into_iter().map(|place| sold[place.unwrap()]).eq(0..20));
        assert_eq!(site.restart(shop).await.health().position, 20);
    });
}

#[test]
fn an_event_that_is_not_stored_takes_no_key() {
    #[mediator_events(serde)]
    enum DeskEvent {
        Saved,
        #[serde(skip)]
        Hovered,
    }

    run(async |site| {
        let desk = site.database().await.open("desk", DeskMediator::builder(())).await.unwrap();
        desk.mediator().send_async(DeskEvent::Hovered).await.unwrap();
        let error = desk.send_once("key", DeskEvent::Hovered).await.unwrap_err();
        assert_error(
            cause(&error),
            mediator_store::StoreErrorKind::Unwritable,
            "an event that is stored",
        );
        desk.mediator().send_async(DeskEvent::Saved).await.unwrap();
        assert!(desk.send_once("key", DeskEvent::Saved).await.unwrap());
    });
}
