//! Connections that break, go silent or cannot listen, and a replica that freezes.

use std::sync::Mutex;

use futures::FutureExt;
use mediator::prelude::*;
use mediator_store::State;
use mediator_store::StoreErrorKind::*;

use crate::common::shop::{ShopEvent::*, sold};
use crate::common::{PATIENCE, assert_error, eventually};
use crate::proxy::{AtCommit, Proxy};
use crate::*;

pub async fn join_by_proxy(builder: Builder<ShopMediator>, options: Options) -> (Shop, Proxy) {
    let proxy = Proxy::to(url()).await;
    (Replica::join_with(&proxy.url, &name(), builder, options).await.unwrap(), proxy)
}

#[test]
fn a_replica_catches_up_on_more_than_one_connection_can_carry() {
    run(async {
        let (behind, proxy) = join_by_proxy(builder(), Options::new()).await;
        let heard = listen(&behind);
        proxy.set_down(true);
        let ahead = join().await;
        for _ in 0..8 {
            ahead.mediator().send_async(Noted("a".repeat(300_000))).await.unwrap();
        }
        sell(&ahead, 1).await;
        proxy.set(|faults| faults.max_bytes = Some(3_000_000));
        proxy.set_down(false);
        assert_eq!((synced(&behind).await, heard.try_iter().count()), (vec![1], 9));
    });
}

#[test]
fn a_notification_wakes_a_replica_that_would_not_look_for_minutes() {
    run(async {
        let idle = join_with(builder(), Options::new().timeout(Duration::from_secs(3600))).await;
        let heard = listen(&idle);
        idle.sync().await.unwrap();
        sell(&join().await, 1).await;
        assert_eq!(heard.recv_timeout(PATIENCE).unwrap(), Sold(1));
    });
}

#[test]
fn no_listen_and_a_silent_connection_cost_only_delay() {
    run(async {
        let (direct, proxy) = (join().await, Proxy::to(url()).await);
        proxy.set(|faults| faults.refuses_listen = true);
        let far = Replica::join_with(&proxy.url, &name(), builder(), hasty()).await.unwrap();
        let heard = listen(&far);
        for order in 0..2 {
            sell(&direct, order).await;
            assert_eq!(heard.recv_timeout(PATIENCE).unwrap(), Sold(order));
            proxy.silence();
        }
    });
}

#[test]
fn while_the_database_is_away_reads_work_and_sends_fail() {
    run(async {
        let (shop, proxy) = join_by_proxy(builder(), hasty().max_waiting(1)).await;
        sell(&shop, 1).await;
        proxy.set_down(true);
        eventually(|| shop.health().state == State::Reconnecting);
        let (late, refused, sync) =
            futures::join!(fail_to_sell(&shop, 2), fail_to_sell(&shop, 3), shop.sync());
        assert_error(&late, Unavailable, "was not applied, as its turn did not come within 3s");
        assert_error(&refused, Overloaded, "`max_waiting`");
        assert_error(&sync.unwrap_err(), Unavailable, "did not catch up");
        assert!(shop.health().error.is_some() && shop.health().staleness >= Duration::from_secs(3));
        assert_eq!(sold(shop.mediator()), [1]);

        proxy.set_down(false);
        sell(&shop, 4).await;
        assert_eq!((synced(&shop).await, shop.health().state), (vec![1, 4], State::Live));
    });
}

#[test]
fn after_a_break_at_the_commit_the_replica_finds_out_what_happened() {
    run(async {
        let (shop, proxy) = join_by_proxy(builder(), hasty()).await;
        let heard = listen(&shop);
        proxy.set(|faults| faults.at_commit = Some(AtCommit::Lose));
        assert_error(&fail_to_sell(&shop, 1).await, Unavailable, "was not applied");
        proxy.set(|faults| faults.at_commit = Some(AtCommit::LoseAnswer));
        sell(&shop, 2).await;

        proxy.set(|faults| faults.at_commit = Some(AtCommit::GoDown));
        assert_error(&fail_to_sell(&shop, 3).await, OutcomeUnknown, "unknown");
        assert_eq!(sold(shop.mediator()), [2], "a reader saw what was not confirmed");
        proxy.set_down(false);
        assert_eq!([synced(&shop).await, synced(&join().await).await], [[2, 3]; 2]);
        assert!(heard.try_iter().eq([Sold(2), Sold(3)]));
    });
}

#[test]
fn one_that_freezes_with_the_lock_holds_up_its_own_context_for_a_while() {
    run(async {
        let ((freeze, frozen), (thaw, thawed)) = (channel(), channel::<()>());
        let thawed = Mutex::new(thawed);
        let freezing = builder().middleware(All, move |_, _, _| {
            _ = freeze.send(());
            _ = tokio::task::block_in_place(|| thawed.lock().unwrap().recv());
            Flow::Continue
        });
        let (slow, other) = (join_with(freezing, hasty()).await, join().await);
        let mut send = Box::pin(fail_to_sell(&slow, 1));
        assert!((&mut send).now_or_never().is_none());
        frozen.recv().unwrap();
        sell(&other, 2).await;
        drop(thaw);
        assert_error(&send.await, Unavailable, "was not applied");
        assert_eq!(synced(&slow).await, [2]);
    });
}

#[test]
fn a_locked_context_holds_up_no_other() {
    run(async {
        let _locked = join().await;
        let (client, connection) =
            tokio_postgres::connect(url(), tokio_postgres::NoTls).await.unwrap();
        tokio::spawn(connection);
        let lock =
            format!("BEGIN; SELECT FROM mediator_contexts WHERE name = '{}' FOR UPDATE", name());
        client.batch_execute(&lock).await.unwrap();
        sell(&Replica::join(url(), "unlocked", builder()).await.unwrap(), 1).await;
    });
}

#[test]
fn one_that_stalls_in_the_middle_of_a_message_is_evicted() {
    run(async {
        let ((stalled, proxy), other) = (join_by_proxy(builder(), hasty()).await, join().await);
        proxy.set(|faults| faults.at_commit = Some(AtCommit::Stall));
        assert!(matches!(fail_to_sell(&stalled, 1).await.kind(), OutcomeUnknown | Unavailable));
        sell(&other, 2).await;
        assert_eq!(synced(&stalled).await, [2]);
    });
}
