//! Many names and many replicas on one server, also behind a pooler.

use futures::future::join_all;
use mediator::Meta;
use mediator_store::StoreErrorKind::{Moved, OutcomeUnknown};
use mediator_store::{Database, Durable};

use crate::common::shop::{ShopEvent::*, sold};
use crate::common::{PATIENCE, assert_error, eventually};
use crate::network::join_by_proxy;
use crate::proxy::AtCommit;
use crate::server::{Server, sql};
use crate::site::Site;
use crate::*;

#[test]
fn two_hundred_names_with_an_outbox_each_share_seventeen_connections() {
    run(async {
        let (site, (sender, handed)) = (Site::new().await, channel());
        let near =
            Database::connect(&format!("{}&application_name=near", site.address)).await.unwrap();
        let far = Database::connect(&site.address).await.unwrap();
        let open = async |database: &Database, tenant: u64| {
            // Only a notification wakes it in time.
            database
                .open_with(&format!("t{tenant}"), builder(), Site::with_long_leases())
                .await
                .unwrap()
        };
        let shops = join_all((0..200).map(|tenant| open(&near, tenant))).await;
        for (tenant, shop) in (0..).zip(&shops) {
            let sender = sender.clone();
            // No handler ends, and none holds a connection.
            tokio::spawn(shop.outbox("mail", All, move |due| {
                _ = sender.send((tenant, due.event));
                std::future::pending()
            }));
            shop.outboxes().await.unwrap();
        }
        let sell = async |tenant| {
            open(&far, tenant).await.mediator().send_async(Sold(tenant)).await.unwrap()
        };
        join_all((0..200).map(sell)).await;
        for _ in 0..200 {
            let (tenant, event) = handed.recv_timeout(PATIENCE).unwrap();
            assert_eq!(event, Sold(tenant));
        }
        let count =
            site.count("SELECT count(*) FROM pg_stat_activity WHERE application_name = 'near'");
        assert!((2..=17).contains(&count.await));
    });
}

#[test]
fn behind_a_pooler_a_replica_misses_nothing_of_a_burst_longer_than_the_kept_count() {
    let mut server = Server::start();
    let pooler = server.pooler();
    run(async {
        // It gets no notification, and does not look by itself during the test.
        let follower = Replica::join_with(&pooler, "shop", builder(), Site::with_long_leases());
        let (follower, (sender, handed)) = (follower.await.unwrap(), channel());
        let heard = listen(&follower);
        let writer = Replica::join(&server.url, "shop", builder()).await.unwrap();
        for _ in 0..11 {
            join_all((0..1000).map(|order| writer.mediator().send_async(Paid(order)))).await;
        }
        // Joining takes a snapshot, and trims.
        let options = Site::with_long_leases();
        Replica::join_with(&server.url, "shop", builder(), options).await.unwrap();
        follower.sync().await.unwrap();
        assert_eq!((heard.try_iter().count(), follower.health().missed), (11_000, 0));

        let shop = Durable::from(follower);
        let delivery = mediator_store::Delivery::new().after(|_| Duration::from_millis(1));
        tokio::spawn(shop.outbox_with("mail", All, delivery, move |due| {
            std::future::ready(sender.send(due.event).map_err(Into::into))
        }));
        assert!(shop.send_once("key", Sold(1)).await.unwrap());
        assert_eq!(handed.recv_timeout(PATIENCE).unwrap(), Sold(1));
        shop.close(PATIENCE).await.unwrap();
    });
}

#[test]
fn a_key_commits_once_across_replicas_and_metadata_reaches_them_all() {
    run(async {
        let shops = [join().await, join().await, join().await].map(Durable::from);
        let (sender, heard) = channel();
        shops[0].mediator().on_sold(move |_, &order| _ = sender.send((order, Meta::current())));
        let meta = |order: u64| Meta::new().with("order", order.to_string());
        let race = |shop: Durable<ShopMediator>, order: u64| {
            let send =
                async move { shop.send_once(&order.to_string(), Sold(order)).await.unwrap() };
            tokio::spawn(meta(order).scope_async(send))
        };
        let racers = (0..100).flat_map(|order| shops.clone().map(|shop| race(shop, order)));
        let wins = join_all(racers).await.into_iter().filter(|won| *won.as_ref().unwrap());
        assert_eq!(
            (wins.count(), shops.each_ref().map(|it| sold(it.mediator()).len())),
            (100, [100; 3])
        );
        assert_eq!(heard.try_iter().filter(|(order, seen)| *seen == meta(*order)).count(), 100);
    });
}

#[test]
fn send_once_settles_an_unknown_outcome() {
    run(async {
        let (shop, proxy) = join_by_proxy(builder(), hasty()).await;
        let shop = Durable::from(shop);
        proxy.set(|faults| faults.at_commit = Some(AtCommit::GoDown));
        assert_error(
            cause(&shop.send_once("key", Sold(1)).await.unwrap_err()),
            OutcomeUnknown,
            "unknown",
        );
        proxy.set_down(false);
        assert!(!shop.send_once("key", Sold(1)).await.unwrap());
        assert_eq!(sold(shop.mediator()), [1]);
    });
}

#[test]
fn another_replica_sees_a_hung_handler_and_takes_over_at_a_close() {
    run(async {
        let (holder, (sender, handed)) =
            (Durable::from(join_with(builder().on_error(drop), hasty()).await), channel());
        tokio::spawn(holder.outbox("mail", All, |_| std::future::pending()));
        holder.mediator().send_async(Sold(1)).await.unwrap();
        // It would not look by itself for minutes.
        let standby = join_with(builder(), Site::with_long_leases()).await;
        let is_shown =
            async { while standby.outboxes().await.unwrap()[0].running_for.is_none() {} };
        tokio::time::timeout(PATIENCE, is_shown).await.unwrap();
        tokio::spawn(standby.outbox("mail", All, move |due| {
            std::future::ready(sender.send(due.event).map_err(Into::into))
        }));
        standby.outboxes().await.unwrap();
        holder.close(Duration::ZERO).await.unwrap();
        assert_eq!(handed.recv_timeout(PATIENCE).unwrap(), Sold(1));
    });
}

#[test]
fn an_import_stops_every_replica_of_its_source_and_one_that_was_cut_short_can_be_repeated() {
    run(async {
        let ((builder, reports), source) = (reporting(), Durable::from(join().await));
        let other = join_with(builder, Options::new()).await;
        sell(&other, 1).await;
        sql("UPDATE mediator_contexts SET moved = 1 WHERE name = $name").await;
        assert_error(&fail_to_sell(&other, 2).await, Moved, "has begun");

        let (database, name) = (Database::connect(url()).await.unwrap(), name() + " too");
        database.import(&name, &source).await.unwrap();
        assert_error(&reports.recv_timeout(PATIENCE).unwrap(), Moved, "the replica has stopped");
        eventually(|| source.health().state == mediator_store::State::Stopped);
        assert_eq!(sold(database.open(&name, crate::builder()).await.unwrap().mediator()), [1]);
    });
}
