//! Where the suite in `services` runs: a database of its own on the shared server.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use mediator_store::Options;
use tokio_postgres::{Client, NoTls, SimpleQueryMessage};

use crate::server::{sql, url};

pub struct Site {
    pub address: String,
    client: Client,
}

impl Site {
    pub const SNAPSHOTS: &str = "mediator_snapshots";

    pub async fn new() -> Self {
        static SITES: AtomicUsize = AtomicUsize::new(0);
        let name = format!("site_{}", SITES.fetch_add(1, Ordering::Relaxed));
        sql(&format!("CREATE DATABASE {name}")).await;
        let address = format!("{}{name}?sslmode=disable", url().strip_suffix("postgres").unwrap());
        let (client, connection) = tokio_postgres::connect(&address, NoTls).await.unwrap();
        tokio::spawn(connection);
        Self { address, client }
    }

    pub async fn execute(&self, sql: &str) {
        self.client.batch_execute(sql).await.unwrap();
    }

    pub async fn count(&self, sql: &str) -> i64 {
        let value = |message: &_| match message {
            SimpleQueryMessage::Row(row) => row.get(0)?.parse().ok(),
            _ => None,
        };
        self.client.simple_query(sql).await.unwrap().iter().find_map(value).unwrap()
    }

    pub async fn queue_length(&self) -> i64 {
        self.count("SELECT count(*) FROM mediator_queue").await
    }

    pub async fn log_has(&self, text: &str) -> bool {
        self.count(&format!("SELECT count(*) FROM mediator_log WHERE strpos(entry, '{text}') > 0"))
            .await
            > 0
    }

    /// Whether any row of any table has `text`.
    pub async fn holds(&self, text: &str) -> bool {
        let rows = "query_to_xml(format('SELECT found::text FROM %I AS found', tablename), true, false, '')";
        let tables = "pg_tables WHERE schemaname = 'public'";
        self.count(&format!("SELECT max(strpos({rows}::text, '{text}')) FROM {tables}")).await > 0
    }

    /// Those after `position` are of the future.
    pub async fn age_entries_up_to(&self, position: i64) {
        let at = format!("CASE WHEN position > {position} THEN '2300-01-01' ELSE '2000-01-01' END");
        self.execute(&format!("UPDATE mediator_log SET at = ({at})::timestamptz")).await;
    }

    pub async fn make_timers_due(&self) {
        // Whoever writes a queue locks its outbox first.
        let update = "SELECT FROM mediator_outboxes FOR UPDATE;
                      UPDATE mediator_queue SET due_ms = 1, next_ms = 1;
                      UPDATE mediator_queue_heads SET due_ms = 1, next_ms = 1";
        self.execute(update).await;
    }

    /// Spares the wait for a process that is known to be dead.
    pub async fn end_leases(&self) {
        // It may have died before it made the tables.
        _ = self.client.batch_execute("UPDATE mediator_outboxes SET lease_ms = 0").await;
    }

    pub fn with_long_leases() -> Options {
        Options::new().timeout(Duration::from_secs(3600))
    }

    pub fn with_short_leases() -> Options {
        crate::hasty()
    }
}
