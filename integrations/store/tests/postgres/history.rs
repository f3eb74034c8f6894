//! A log that is trimmed, rewound, or written by another release.

use std::future::{pending, ready};

use mediator_store::State;
use mediator_store::StoreErrorKind::{self, *};

use crate::common::shop::{ShopEvent::*, next, sold};
use crate::common::{PATIENCE, assert_error};
use crate::network::join_by_proxy;
use crate::server::sql;
use crate::*;

async fn assert_stops(shop: &Shop, kind: StoreErrorKind, part: &str) {
    assert_error(&shop.sync().await.unwrap_err(), kind, part);
    assert_error(&fail_to_sell(shop, 0).await, kind, "the replica has stopped");
    assert_eq!(shop.health().state, State::Stopped);
}

#[test]
fn one_that_falls_behind_the_trimmed_log_reloads_and_says_so() {
    run(async {
        let (mut builder, reports) = reporting();
        builder.context_mut().pool = 7;
        let (behind, proxy) = join_by_proxy(builder, Options::new()).await;
        let (heard, (sender, watched)) = (listen(&behind), channel());
        let field = mediator::field!(common::shop::Shop, sold);
        behind.mediator().watch_field(field, move |cx, _| _ = sender.send(cx.sold.len()));
        let mut stream = behind.mediator().stream(All);
        proxy.set_down(true);
        let ahead = join_with(crate::builder(), Options::new().keep_entries(0)).await;
        for order in 0..5 {
            sell(&ahead, order).await;
        }
        // Joining takes a snapshot.
        join().await;
        sell(&ahead, 5).await;
        proxy.set_down(false);
        assert_eq!(synced(&behind).await, [0, 1, 2, 3, 4, 5]);
        assert_error(&reports.recv_timeout(PATIENCE).unwrap(), Missed, "missed 5 entries");
        assert_eq!((behind.health().missed, heard.try_iter().collect()), (5, vec![Sold(5)]));
        assert!(watched.try_iter().eq([5, 6]));
        assert!(futures::StreamExt::next(&mut stream).await.unwrap().is_err(), "no `Lagged`");
        assert_eq!(behind.mediator().context().pool, 7, "a field that is not stored was lost");
    });
}

#[test]
fn sends_bring_snapshots_and_a_short_log() {
    run(async {
        let shop = join_with(builder(), Options::new().keep_entries(3).snapshot_every(200)).await;
        let first = "SELECT min(position) > 20 FROM mediator_log WHERE name = $name";
        for order in 0.. {
            sell(&shop, order).await;
            assert!(order < 1000, "{:?}", shop.snapshot_error());
            if sql(first).await == "t" {
                break;
            }
        }
        assert_eq!(synced(&join().await).await, sold(shop.mediator()));
    });
}

#[test]
fn a_database_that_went_back_is_detected_even_once_it_has_grown_again() {
    run(async {
        let mut witnesses = Vec::new();
        for _ in 0..4 {
            witnesses.push(join_by_proxy(builder().on_error(drop), Options::new()).await);
        }
        sell(&witnesses[0].0, 1).await;
        for (shop, proxy) in &witnesses {
            assert_eq!(synced(shop).await, [1]);
            proxy.set_down(true);
        }
        let mut assert_rewound = async |sign| {
            let (shop, proxy) = witnesses.pop().unwrap();
            proxy.set_down(false);
            assert_stops(&shop, Rewound, sign).await;
            assert_eq!(sold(shop.mediator()), [1]);
        };
        sql("DELETE FROM mediator_log WHERE name = $name; UPDATE mediator_contexts SET position = 0, stamp = (SELECT stamp FROM mediator_snapshots WHERE name = $name) WHERE name = $name").await;
        assert_rewound("it ends at entry 0").await;
        let restored = join().await;
        for order in [2, 3] {
            sell(&restored, order).await;
            assert_rewound("its entry 1 is not the one").await;
        }
        sql("DELETE FROM mediator_contexts WHERE name = $name").await;
        assert_rewound("the context is gone").await;
    });
}

#[test]
fn a_replica_stops_at_an_entry_that_it_cannot_read() {
    run(async {
        let (builder, reports) = reporting();
        for (name, entry, part) in [
            ("event", r#"{"v":1,"event":"lent","payload":1,"changes":{}}"#, "lent"),
            ("field", r#"{"v":1,"event":"paid","payload":1,"changes":{"paid":1,"tip":1}}"#, "tip"),
            (
                "edit",
                r#"{"v":1,"event":"paid","payload":1,"changes":{"sold":[{"remove":7}]}}"#,
                "sold",
            ),
        ] {
            let shop = Replica::join(url(), name, crate::builder()).await.unwrap();
            sql(&format!(
                "INSERT INTO mediator_log (name, position, stamp, entry) VALUES ('{name}', 1, 0, '{entry}');
                 UPDATE mediator_contexts SET position = 1 WHERE name = '{name}'"
            ))
            .await;
            assert_stops(&shop, Unreadable, part).await;
            assert_eq!(shop.mediator().context(), Default::default());
        }
        let _shop = join_with(builder, Options::new()).await;
        sql("UPDATE mediator_contexts SET format = 3 WHERE name = $name").await;
        assert_error(&reports.recv_timeout(PATIENCE).unwrap(), Newer, "format 3");
    });
}

#[test]
fn a_migration_runs_once_and_stops_the_old_release() {
    run(async {
        let (old, name) = (join().await, name());
        drop(old.outbox("mail", All, |_| pending()));
        old.mediator().send_all_async([Sold(1), Noted("a".into())]).await.unwrap();
        let error = Replica::join(url(), &name, next::builder()).await.unwrap_err();
        assert_error(&error, Unreadable, "the stored field `note`");
        let failing = next::migrations().migrate_events(2, |_| Err("no".into()));
        let error = Replica::join_with(url(), &name, next::builder(), failing).await.unwrap_err();
        assert_error(&error, Migration, "migration 2 failed");
        sell(&old, 2).await;

        let upgrade = || Replica::join_with(url(), &name, next::builder(), next::migrations());
        let (first, second) = futures::try_join!(upgrade(), upgrade()).unwrap();
        for shop in [first.mediator().context(), second.mediator().context()] {
            assert_eq!((shop.sold, &*shop.remark, shop.versions), (vec![1, 2], "a", vec![1]));
        }
        assert_stops(&old, Newer, "to version 1").await;
        let (sender, handed) = channel();
        tokio::spawn(
            first.outbox("mail", All, move |due| ready(sender.send(due.event).map_err(Into::into))),
        );
        assert_eq!(
            handed.recv_timeout(PATIENCE).unwrap(),
            next::ShopEvent::Sold { order: 1, price: 5 }
        );
    });
}
