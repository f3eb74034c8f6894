//! Addresses, names and the first moments of a context.

use futures::future::join_all;
use mediator::prelude::*;
use mediator_store::StoreErrorKind::*;

use crate::common::shop::ShopEvent::*;
use crate::common::{assert_error, eventually};
use crate::server::sql;
use crate::*;

#[test]
fn replicas_that_start_at_once_on_an_empty_database_make_one_context() {
    run(async {
        sql("CREATE DATABASE empty").await;
        let url = format!("{}empty", url().strip_suffix("postgres").unwrap());
        let start = |paid| ShopMediator::builder(common::shop::Shop { paid, ..Default::default() });
        let joins = (1..=6).map(|paid| Replica::join(&url, "shop", start(paid)));
        let shops: Vec<_> = join_all(joins).await.into_iter().map(Result::unwrap).collect();
        assert!(
            shops.iter().all(|shop| shop.mediator().context() == shops[0].mediator().context())
        );
    });
}

#[test]
fn a_newcomer_has_exact_values_from_the_tail_and_then_from_the_snapshot() {
    run(async {
        let first = join().await;
        first.mediator().send_async(Measured(common::shop::Exact::awkward())).await.unwrap();
        for position in ["0", "1"] {
            assert_eq!(
                sql("SELECT position FROM mediator_snapshots WHERE name = $name").await,
                position
            );
            assert_eq!(join().await.mediator().context().exact, common::shop::Exact::awkward());
        }
    });
}

#[test]
fn a_name_is_data_and_each_has_its_own_context() {
    run(async {
        for (order, name) in (0..).zip(["'; DROP TABLE mediator_log; --", "Ünï \"x\"", "ünï \"x\""])
        {
            let shop = Replica::join(url(), name, builder()).await.unwrap();
            sell(&shop, order).await;
            assert_eq!(synced(&shop).await, [order]);
        }
        for name in ["", "a\0b", &"a".repeat(201)] {
            assert_error(
                &Replica::join(url(), name, builder()).await.unwrap_err(),
                Setup,
                "a name",
            );
        }
    });
}

#[test]
fn a_journal_and_another_app_are_refused() {
    #[mediator_events(serde)]
    enum DoorEvent {
        Opened,
    }

    run(async {
        let error = Replica::join(url(), &name(), builder().journal(Vec::new())).await.unwrap_err();
        assert_error(&error, Setup, "the builder has a journal");
        join().await.mediator().start_journal(Vec::new(), |_| Ok(())).unwrap_err();
        let error = Replica::join(url(), &name(), DoorMediator::builder(())).await.unwrap_err();
        assert_error(&error, OtherApp, "it holds a `Shop`");
    });
}

#[test]
fn it_lives_as_long_as_any_handle() {
    run(async {
        let url = format!("{}?application_name=brief", url());
        let shop = Replica::join(&url, &name(), builder()).await.unwrap().mediator().clone();
        shop.send_async(Sold(1)).await.unwrap();
        let weak = shop.downgrade();
        drop(shop);
        eventually(|| weak.upgrade().is_none());
        let sessions = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'brief'";
        let closed = async { while sql(sessions).await != "0" {} };
        tokio::time::timeout(common::PATIENCE, closed).await.unwrap();
    });
}
