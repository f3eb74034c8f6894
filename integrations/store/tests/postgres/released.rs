//! The tables that 0.1.0 wrote.

#[path = "../released/app.rs"]
#[allow(dead_code, reason = "a part is for the program that wrote the data")]
mod app;
#[path = "../released/expected.rs"]
mod expected;

use app::*;
use expected::{Handed, next_version, same_version};
use mediator::All;
use mediator_store::{Options, Replica, StoreErrorKind};
use tokio_postgres::NoTls;

use crate::run;
use crate::server::url;

const IDS: &str = include_str!("../released/postgres-ids.txt");

async fn execute(url: &str, script: &str) {
    let (client, connection) = tokio_postgres::connect(url, NoTls).await.unwrap();
    tokio::spawn(connection);
    client.batch_execute(script).await.unwrap();
}

/// Restores the dump into a new database, and returns its address.
async fn restore(database: &str) -> String {
    execute(url(), &format!("CREATE DATABASE {database}")).await;
    let url = format!("{}/{database}", url().rsplit_once('/').unwrap().0);
    // A line that starts with a backslash is for `psql`.
    let lines = include_str!("../released/shop.sql").split_inclusive('\n');
    execute(&url, &lines.filter(|line| !line.starts_with('\\')).collect::<String>()).await;
    // The writer's leases have run out, whatever this machine's clock says.
    execute(&url, "UPDATE mediator_outboxes SET held_until = '2000-01-01'").await;
    url
}

async fn join(url: &str, options: Options) -> Replica<ShopMediator> {
    Replica::join_with(url, "shop", builder(), options).await.unwrap()
}

async fn assert_backlogs(replica: &Replica<ShopMediator>) {
    expected::assert_outboxes(&replica.outboxes().await.unwrap(), IDS);
    let ((shipped, ship), (mailed, mail)) = (Handed::new(), Handed::new());
    tokio::spawn(replica.outbox("shipping", All, ship));
    tokio::spawn(replica.outbox("mail", MAILED, mail));
    assert_eq!(shipped.take(13), expected::events(IDS));
    assert_eq!(mailed.take(4), expected::unmailed(IDS));
}

#[test]
fn they_open_to_exact_values_and_take_more_sends() {
    run(async {
        let url = restore("released_values").await;
        let replica = join(&url, same_version()).await;
        assert_eq!(replica.mediator().context(), expected::shop());
        replica.mediator().send_async(ShopEvent::Cancelled(3)).await.unwrap();

        let mut shop = expected::shop();
        shop.orders.remove(&3);
        assert_eq!(join(&url, same_version()).await.mediator().context(), shop);
    });
}

#[test]
fn their_outboxes_go_on_with_the_same_ids() {
    run(async {
        assert_backlogs(&join(&restore("released_ids").await, same_version()).await).await;
    });
}

#[test]
fn a_later_migration_sees_their_tail_and_keeps_their_backlogs() {
    run(async {
        let replica = join(&restore("released_migrated").await, next_version()).await;
        assert_eq!(replica.mediator().context(), Shop { cents: 4098, ..expected::shop() });
        assert_backlogs(&replica).await;
    });
}

#[test]
fn a_program_without_their_migration_is_refused() {
    run(async {
        let url = restore("released_refused").await;
        let error = Replica::join(&url, "shop", builder()).await.unwrap_err();
        assert_eq!(error.kind(), StoreErrorKind::Newer, "{error}");
    });
}
