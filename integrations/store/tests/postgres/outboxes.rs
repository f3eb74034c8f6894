//! An outbox that several replicas offer to run.

use std::future::{pending, ready};
use std::sync::Arc;
use std::sync::mpsc::Sender;

use mediator_store::{Delivery, Due, Durable, StoreErrorKind};
use tokio::sync::Semaphore;
use tokio::task::JoinHandle;

use crate::common::shop::{ShopEvent::*, shop_event};
use crate::common::{PATIENCE, assert_error, spawn_watched};
use crate::network::join_by_proxy;
use crate::server::sql;
use crate::site::Site;
use crate::*;

/// The sale 13 always fails.
fn start(shop: &Shop, sender: &Sender<Due<ShopEvent>>) -> JoinHandle<Result<(), StoreError>> {
    let sender = sender.clone();
    tokio::spawn(shop.outbox("mail", shop_event::Sold, move |due| {
        let outcome = if *due == Sold(13) { Err("unlucky".into()) } else { Ok(()) };
        _ = sender.send(due);
        ready(outcome)
    }))
}

async fn drain(shop: &Shop) {
    let drained = async { while shop.outboxes().await.unwrap()[0].behind > 0 {} };
    tokio::time::timeout(PATIENCE, drained).await.unwrap();
}

#[test]
fn one_replica_at_a_time_gets_every_event_in_order() {
    run(async {
        let (shops, (sender, handed)) = ([join().await, join().await], channel());
        sell(&shops[0], 0).await;
        let workers = [start(&shops[0], &sender), start(&shops[0], &sender)];
        shops[0].outboxes().await.unwrap();
        let last = start(&shops[1], &sender);
        for order in 20..40 {
            sell(&shops[order as usize % 2], order).await;
        }
        drain(&shops[0]).await;
        workers.iter().for_each(JoinHandle::abort);
        sell(&shops[0], 40).await;
        drain(&shops[0]).await;
        assert!(handed.try_iter().map(|due| due.event).eq((20..=40).map(Sold)));

        assert!(shops[0].retire_outbox("mail").await.unwrap());
        last.await.unwrap().unwrap();
    });
}

#[test]
fn an_outbox_works_off_more_than_one_connection_can_carry() {
    run(async {
        let (far, proxy) = join_by_proxy(builder().on_error(drop), hasty()).await;
        let (near, (sender, handed)) = (join().await, channel());
        let worker = far.outbox("mail", shop_event::Sold, move |due| {
            _ = sender.send(due.event);
            ready(Ok(()))
        });
        far.outboxes().await.unwrap();
        for _ in 0..12 {
            near.mediator().send_async(Noted("a".repeat(300_000))).await.unwrap();
        }
        sell(&near, 1).await;
        far.sync().await.unwrap();
        proxy.set(|faults| faults.max_bytes = Some(3_000_000));
        tokio::spawn(worker);
        drain(&near).await;
        assert_eq!(handed.try_recv(), Ok(Sold(1)));
    });
}

#[test]
fn a_holder_that_is_cut_off_drops_its_handler_and_another_takes_over() {
    run(async {
        let (builder, reports) = reporting();
        let (lost, proxy) = join_by_proxy(builder, hasty()).await;
        let (begin, begun) = channel();
        tokio::spawn(lost.outbox("mail", shop_event::Sold, move |due| {
            let (is_running, ended) = channel::<()>();
            _ = begin.send((due.id, ended));
            async move {
                let _is_running = is_running;
                pending().await
            }
        }));
        sell(&lost, 1).await;
        let (id, ended) = begun.recv_timeout(PATIENCE).unwrap();
        let (other, (sender, handed)) = (join().await, channel());
        start(&other, &sender);
        proxy.set_down(true);
        assert_eq!(handed.recv_timeout(PATIENCE).unwrap().id, id);
        assert_eq!(
            ended.recv_timeout(PATIENCE),
            Err(std::sync::mpsc::RecvTimeoutError::Disconnected)
        );
        let mut reports = std::iter::repeat_with(|| reports.recv_timeout(PATIENCE).unwrap());
        assert!(reports.any(|report| report.to_string().contains("this worker lost the outbox")));

        drain(&other).await;
        proxy.set_down(false);
        let is_idle = async || lost.outboxes().await.is_ok_and(|all| all[0].running_for.is_none());
        tokio::time::timeout(PATIENCE, async { while !is_idle().await {} }).await.unwrap();
    });
}

#[test]
fn a_failing_event_keeps_the_log_until_it_is_skipped() {
    run(async {
        let ((builder, reports), (sender, handed)) = (reporting(), channel());
        let shop = join_with(builder, Options::new().keep_entries(0)).await;
        start(&shop, &sender);
        for order in [13, 14, 15] {
            sell(&shop, order).await;
        }
        assert_error(&reports.recv_timeout(PATIENCE).unwrap(), StoreErrorKind::Handler, "unlucky");
        let (other, length) =
            (join().await, "SELECT count(*) FROM mediator_log WHERE name = $name");
        let status = other.outboxes().await.unwrap().remove(0);
        assert_eq!((status.behind, &*sql(length).await), (3, "2"));

        assert!(other.skip_event("mail", status.failure.unwrap().id).await.unwrap());
        drain(&shop).await;
        assert!(
            handed
                .try_iter()
                .map(|due| due.event)
                .skip_while(|event| *event == Sold(13))
                .eq([Sold(14), Sold(15)])
        );
        sell(&shop, 16).await;
        drain(&shop).await;
        join().await;
        assert_eq!(sql(length).await, "0");
    });
}

#[test]
fn the_worker_of_a_retired_outbox_never_serves_a_new_one_of_its_name() {
    run(async {
        let (shop, (old, unwanted), (new, handed)) = (join().await, channel(), channel());
        let worker = start(&shop, &old);
        assert!(shop.retire_outbox("mail").await.unwrap());
        start(&shop, &new);
        sell(&shop, 1).await;
        tokio::time::timeout(PATIENCE, worker).await.unwrap().unwrap().unwrap();
        assert_eq!(
            (handed.recv_timeout(PATIENCE).unwrap().event, unwanted.try_iter().count()),
            (Sold(1), 0)
        );
    });
}

#[test]
fn an_outboxs_own_trouble_with_the_database_is_not_taken_for_a_failed_send() {
    run(async {
        let (builder, reports) = reporting();
        let (shop, proxy) = join_by_proxy(builder, hasty()).await;
        start(&shop, &channel().0);
        shop.outboxes().await.unwrap();
        proxy.set_down(true);
        assert_error(&reports.recv_timeout(PATIENCE).unwrap(), StoreErrorKind::Delayed, "outbox");
    });
}

#[test]
fn a_handler_that_blocks_for_longer_than_the_lease_keeps_the_outbox() {
    run(async {
        let ((begin, begun), (release, released)) = (channel(), channel::<()>());
        let (slow, other, (sender, handed)) =
            (join_with(builder(), hasty()).await, join().await, channel());
        let outbox = slow.outbox("mail", shop_event::Sold, move |_| {
            _ = (begin.send(()), released.recv());
            ready(Ok(()))
        });
        std::thread::spawn(|| futures::executor::block_on(outbox));
        sell(&slow, 1).await;
        begun.recv_timeout(PATIENCE).unwrap();
        start(&other, &sender);
        assert!(handed.recv_timeout(Duration::from_secs(5)).is_err());
        drop(release);
        drain(&other).await;
        assert_eq!((begun.try_iter().count(), handed.try_iter().count()), (0, 0));
    });
}

#[test]
fn a_standby_rests() {
    run(async {
        let join = async || join_with(builder(), Site::with_long_leases()).await;
        let (holder, standby, (sender, handed)) = (join().await, join().await, channel());
        start(&holder, &sender);
        sell(&holder, 1).await;
        handed.recv_timeout(PATIENCE).unwrap();
        let worker = standby.outbox("mail", shop_event::Sold, |_| pending());
        standby.outboxes().await.unwrap();
        spawn_watched(worker).await;
    });
}

#[test]
fn handlers_go_on_while_their_worker_waits_for_the_database() {
    run(async {
        let (shop, proxy) = join_by_proxy(builder().on_error(drop), Site::with_long_leases()).await;
        let (shop, gate, (sender, steps)) =
            (Durable::from(shop), Arc::new(Semaphore::new(0)), channel());
        let (delivery, entry) =
            (Delivery::new().concurrent_by(2, |it| format!("{it:?}")), Arc::clone(&gate));
        tokio::spawn(shop.outbox_with("mail", All, delivery, move |_| {
            let (entry, sender) = (Arc::clone(&entry), sender.clone());
            async move {
                sender.send("began")?;
                entry.acquire().await?.forget();
                Ok(sender.send("ended")?)
            }
        }));
        shop.mediator().send_all_async([1, 2].map(Sold)).await.unwrap();
        assert_eq!([(); 2].map(|()| steps.recv_timeout(PATIENCE)), [Ok("began"); 2]);
        proxy.silence();
        for _ in 0..2 {
            gate.add_permits(1);
            assert_eq!(steps.recv_timeout(PATIENCE), Ok("ended"));
        }
    });
}
