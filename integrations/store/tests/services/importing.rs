//! Moving a context. The other database is always a folder.

use std::future::pending;

use mediator::{All, Meta};
use mediator_store::StoreErrorKind::{Moved, Setup};

use super::evolution::with_backlog;
use super::*;
use crate::common::shop::Exact;

async fn folder() -> (Database, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (Database::connect(&format!("sqlite:{}", folder.path().display())).await.unwrap(), folder)
}

#[test]
fn a_context_moves_there_and_back_with_its_log_backlogs_timers_and_keys() {
    run(async |site| {
        let (source, (away, _folder)) = (with_backlog(site).await, folder().await);
        let big = Noted("é".repeat(200_000));
        send(&source, [big, Measured(Exact::awkward())]).await;
        let source = site.restart(source).await;
        Meta::new()
            .with("user", "ada")
            .scope_async(source.send_once("key", Paid(4)))
            .await
            .unwrap();
        let describe = async |shop: &Shop| {
            let logged = take(&mut shop.log(None, All), 7).await;
            let logged: Vec<_> =
                logged.into_iter().map(|it| (it.id, it.at, it.meta, it.event)).collect();
            let outboxes = (shop.outboxes().await.unwrap(), shop.parked("mail").await.unwrap());
            (shop.mediator().context(), logged, outboxes)
        };
        let before = describe(&source).await;

        away.import("guest", &source).await.unwrap();
        let guest = away.open("guest", builder()).await.unwrap();
        assert!(describe(&guest).await == before);
        let database = site.database().await;
        database.import("home", &guest).await.unwrap();
        let (home, (handler, handed)) =
            (database.open("home", builder()).await.unwrap(), handler());
        assert!(describe(&home).await == before);
        assert!(!home.send_once("key", Paid(4)).await.unwrap());
        tokio::spawn(home.outbox("mail", shop_event::Sold, handler));
        send(&home, [Sold(5)]).await;
        assert_eq!(handed.events(), [Sold(3), Sold(5)]);
        site.make_timers_due().await;
        assert_eq!(handed.events(), [Sold(2)]);
    });
}

#[test]
fn the_source_takes_no_sends_and_runs_no_outbox_even_after_a_restart() {
    run(async |site| {
        let (mut source, (away, _folder)) = (site.open().await, folder().await);
        let worker = tokio::spawn(source.outbox("mail", All, |_| pending()));
        send(&source, [Sold(1)]).await;
        away.import("shop", &source).await.unwrap();
        soon(worker).await.unwrap().unwrap();
        for _ in 0..2 {
            let error = source.mediator().send_async(Sold(2)).await.unwrap_err();
            assert_error(cause(&error), Moved, "imported into another database");
            assert_error(
                &source.outbox("mail", All, |_| pending()).await.unwrap_err(),
                Moved,
                "imported",
            );
            assert_error(&away.import("again", &source).await.unwrap_err(), Moved, "imported");
            assert_eq!(sold(source.mediator()), [1]);
            source = site.restart(source).await;
        }
    });
}

#[test]
fn a_name_that_exists_is_refused_and_a_failed_import_leaves_the_source_at_work() {
    run(async |site| {
        let (source, (away, _folder)) = (with_backlog(site).await, folder().await);
        let taken = away.open("taken", builder()).await.unwrap();
        assert_error(&away.import("taken", &source).await.unwrap_err(), Setup, "that name already");
        taken.close(PATIENCE).await.unwrap();
        assert_error(&away.import("taken", &source).await.unwrap_err(), Setup, "that name already");
        let error = site.database().await.import("shop", &source).await.unwrap_err();
        assert_error(&error, Setup, "that name already");

        let (handler, handed) = handler();
        tokio::spawn(source.outbox("mail", shop_event::Sold, handler));
        assert_eq!(handed.events(), [Sold(3)]);
        drain(&source).await;
        site.execute("UPDATE mediator_queue SET checksum = checksum + 1").await;
        let error = away.import("shop", &source).await.unwrap_err();
        assert!(error.to_string().contains("fails its checksum"), "{error}");
        send(&source, [Sold(4)]).await;
        assert_eq!(handed.events(), [Sold(4)]);
        site.execute("UPDATE mediator_queue SET checksum = checksum - 1").await;
        away.import("shop", &source).await.unwrap();
    });
}

#[test]
fn each_send_that_races_an_import_is_in_the_copy_or_refused() {
    run(async |site| {
        let (source, (away, _folder)) = (site.open().await, folder().await);
        let shop = source.mediator().clone();
        let sender = tokio::spawn(async move {
            let mut count = 0;
            while shop.send_async(Sold(count)).await.is_ok() {
                count += 1;
                tokio::task::yield_now().await;
            }
            count
        });
        take(&mut source.log(None, All), 10).await;
        away.import("shop", &source).await.unwrap();
        let copy = away.open("shop", builder()).await.unwrap();
        assert!(sold(copy.mediator()).into_iter().eq(0..soon(sender).await.unwrap()));
    });
}
