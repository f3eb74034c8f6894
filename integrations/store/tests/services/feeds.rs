//! Reading the log.

use std::time::SystemTime;

use mediator::All;
use mediator_store::StoreErrorKind::Missed;

use super::*;

#[test]
fn it_replays_and_then_follows_and_resumes_inside_a_transaction() {
    run(async |site| {
        let (shop, before) = (site.open().await, SystemTime::now() - Duration::from_millis(1));
        shop.mediator().send_all_async([Sold(0), Paid(0), Sold(1)]).await.unwrap();
        let writer = shop.clone();
        tokio::spawn(async move { send(&writer, (2..300).map(Sold)).await });
        let all = take(&mut shop.log(None, shop_event::Sold), 300).await;
        assert!(all.iter().map(|it| number(&it.event)).eq(0..300));
        assert!(all.iter().all(|it| (before..=SystemTime::now()).contains(&it.at)));

        let shop = site.restart(shop).await;
        let id = all[0].id.to_string().parse().unwrap();
        let resumed = take(&mut shop.log(Some(id), All), 2).await;
        assert_eq!((&resumed[0].event, resumed[1].id), (&Paid(0), all[1].id));
        let mut last = shop.log(Some(all[299].id), All);
        send(&shop, [Paid(1)]).await;
        assert_eq!(take(&mut last, 1).await[0].event, Paid(1));
    });
}

#[test]
fn a_place_that_is_trimmed_or_foreign_is_missed() {
    run(async |site| {
        let (shop, other) =
            (site.open().await, site.database().await.open("other", builder()).await.unwrap());
        send(&other, [Sold(1), Sold(2), Sold(3)]).await;
        send(&shop, [Sold(1)]).await;
        let mut slow = shop.log(None, All);
        let first = take(&mut slow, 1).await.remove(0);
        for foreign in take(&mut other.log(None, All), 3).await {
            let error = soon(shop.log(Some(foreign.id), All).next()).await.unwrap().unwrap_err();
            assert_error(&error, Missed, "of another log");
        }
        send(&shop, [Sold(2)]).await;
        shop.compact().await.unwrap();
        send(&shop, [Sold(3)]).await;
        for mut feed in [slow, shop.log(Some(first.id), All)] {
            assert_error(&soon(feed.next()).await.unwrap().unwrap_err(), Missed, "trimmed");
            assert!(feed.next().await.is_none());
        }
        assert_eq!(take(&mut shop.log(None, All), 1).await[0].event, Sold(3));
    });
}

#[test]
fn a_database_keeps_ten_thousand_entries_and_the_last_minutes() {
    run(async |site| {
        let options = || Options::new().snapshot_every(usize::MAX).without_sync();
        let shop = site.open_with(builder(), options()).await;
        for hundreds in 0..101 {
            futures::future::join_all((0..100).map(|n| send(&shop, [Paid(hundreds * 100 + n)])))
                .await;
        }
        shop.close(PATIENCE).await.unwrap();
        // Opening takes a snapshot, and trims.
        for (old, first_kept) in [(30, 30), (20_000, 101)] {
            site.age_entries_up_to(old).await;
            let shop = site.open_with(builder(), options()).await;
            let id = take(&mut shop.log(None, All), 1).await[0].id.to_string();
            assert!(id.starts_with(&format!("{}-", first_kept + 1)), "{id}");
            send(&shop, [Paid(0)]).await;
            shop.close(PATIENCE).await.unwrap();
        }
    });
}

#[test]
fn many_feeds_follow_together_and_one_that_is_no_longer_polled_holds_up_none() {
    run(async |site| {
        let shop = site.open().await;
        let mut stalled = shop.log(None, All);
        send(&shop, [Sold(0)]).await;
        take(&mut stalled, 1).await;
        send(&shop, [Sold(1)]).await;
        for _ in 0..2 {
            _ = futures::poll!(stalled.next());
        }
        let follow =
            |mut feed: Feed<ShopEvent>| tokio::spawn(async move { take(&mut feed, 20).await });
        let readers: Vec<_> = (0..100).map(|_| follow(shop.log(None, All))).collect();
        send(&shop, (2..20).map(Sold)).await;
        for reader in readers {
            assert!(reader.await.unwrap().iter().map(|it| number(&it.event)).eq(0..20));
        }
    });
}
