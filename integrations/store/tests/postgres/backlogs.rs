//! A backlog costs the server no more for each event than a short queue does.

use std::future::ready;

use futures::future::try_join_all;
use mediator_store::{Database, Delivery};

use crate::common::PATIENCE;
use crate::site::Site;
use crate::*;

const EVENTS: u64 = 2048;
/// Each with a limit for the rows that may be read for one event.
const TABLES: [(&str, u64); 4] =
    [("mediator_log", 4), ("mediator_keys", 4), ("mediator_queue", 8), ("mediator_queue_heads", 8)];

/// A queue is usually empty when it is analysed, and a new name is in no statistics.
#[test]
fn it_is_read_by_its_indexes_though_the_statistics_know_nothing_of_it() {
    for (keys, is_analysed) in [(64, false), (EVENTS, true)] {
        run(async {
            let site = Site::new().await;
            let database = Database::connect(&site.address).await.unwrap();
            let options = Options::new().snapshot_every(usize::MAX);
            let shop = database.open_with("shop", builder(), options).await.unwrap();
            for (table, _) in TABLES {
                site.execute(&format!("ALTER TABLE {table} SET (autovacuum_enabled = off)")).await;
                if is_analysed {
                    site.execute(&format!("ANALYZE {table}")).await;
                }
            }

            let (sender, handed) = channel();
            let delivery = Delivery::new().concurrent_by(64, move |event| match event {
                ShopEvent::Sold(order) => order % keys,
                _ => 0,
            });
            let worker = shop.outbox_with("pay", All, delivery, move |due| {
                ready(sender.send(due.id).map_err(Into::into))
            });
            let send =
                async |order: u64| shop.send_once(&order.to_string(), ShopEvent::Sold(order)).await;
            for first in (0..EVENTS).step_by(64) {
                try_join_all((first..first + 64).map(send)).await.unwrap();
            }
            tokio::spawn(worker);
            (0..EVENTS).for_each(|_| _ = handed.recv_timeout(PATIENCE).unwrap());
            shop.close(PATIENCE).await.unwrap();

            // A session hands in its counts as it ends.
            site.execute(
                "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity
                 WHERE datname = current_database() AND pid <> pg_backend_pid()",
            )
            .await;
            for (table, limit) in TABLES {
                let stats = format!("pg_stat_user_tables WHERE relname = '{table}'");
                assert!(
                    site.count(&format!("SELECT n_tup_ins FROM {stats}")).await as u64 >= EVENTS
                );
                let read = format!("SELECT seq_tup_read + idx_tup_fetch FROM {stats}");
                let each = site.count(&read).await as u64 / EVENTS;
                assert!(
                    each < limit,
                    "{table}: {each} rows were read for each event, with {keys} keys"
                );
            }
        });
    }
}
