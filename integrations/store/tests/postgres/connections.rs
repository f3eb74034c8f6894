//! What a connection promises: durable commits, directly and through a pooler, and notifications.

use mediator_store::StoreErrorKind::Setup;
use tokio_postgres::NoTls;

use crate::common::shop::ShopEvent::Sold;
use crate::common::{PATIENCE, assert_error, eventually};
use crate::proxy::Proxy;
use crate::server::{Server, sql};
use crate::*;

#[test]
fn a_commit_waits_for_the_disk_and_for_whatever_more_the_server_asks() {
    let mut server = Server::start();
    let pooler = server.pooler();
    run(async {
        let connect = async |url: &str| {
            let (client, connection) = tokio_postgres::connect(url, NoTls).await.unwrap();
            tokio::spawn(connection);
            client
        };
        let admin = connect(&server.url).await;
        for (default, used) in [("off", "on"), ("local", "local"), ("remote_apply", "remote_apply")]
        {
            admin.batch_execute(&format!("CREATE DATABASE is_{default}")).await.unwrap();
            let set = format!("ALTER DATABASE is_{default} SET synchronous_commit = {default}");
            admin.batch_execute(&set).await.unwrap();
            let [direct, pooled] = [&server.url, &pooler]
                .map(|url| format!("{}is_{default}", url.strip_suffix("postgres").unwrap()));
            let shops = [&pooled, &direct].map(|url| Replica::join(url, "shop", builder()));
            let shops = futures::future::try_join_all(shops).await.unwrap();
            let watch = "
                CREATE TABLE seen (setting text);
                CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS
                    'BEGIN INSERT INTO seen SELECT current_setting(''synchronous_commit''); RETURN NULL; END';
                CREATE CONSTRAINT TRIGGER note AFTER INSERT ON mediator_log INITIALLY DEFERRED
                    FOR EACH ROW EXECUTE FUNCTION note()";
            let client = connect(&pooled).await;
            client.batch_execute(watch).await.unwrap();
            for order in 0..6 {
                sell(&shops[order % 2], order as u64).await;
            }
            assert_eq!(synced(&shops[0]).await, [0, 1, 2, 3, 4, 5]);
            let seen = "SELECT string_agg(DISTINCT setting, ' '), current_setting('synchronous_commit') FROM seen";
            let row = &client.query_typed(seen, &[]).await.unwrap()[0];
            assert_eq!(
                (row.get(0), row.get(1)),
                (used, default),
                "at the commits, and left behind"
            );
        }
        let joined = Replica::join(&format!("{pooler}?password=wrong"), "shop", builder()).await;
        assert_error(&joined.unwrap_err(), Setup, "authentication failed");
    });
}

/// Waits until a session of this application, other than `old`, has begun to listen.
async fn listener(application: &str, old: &str) -> String {
    let find = format!(
        "SELECT pid FROM pg_stat_activity WHERE application_name = '{application}'
         AND pid::text <> '{old}' AND state = 'idle' AND (query LIKE 'LISTEN%' OR query = 'SELECT')"
    );
    let found = async {
        loop {
            match sql(&find).await {
                pid if pid.is_empty() => {}
                pid => return pid,
            }
        }
    };
    tokio::time::timeout(PATIENCE, found).await.unwrap()
}

#[test]
fn a_listening_connection_that_breaks_is_replaced_and_nothing_is_missed() {
    run(async {
        let (address, patient) = (
            format!("{}?application_name=cut", url()),
            Options::new().timeout(Duration::from_secs(3600)),
        );
        let idle = Replica::join_with(&address, &name(), builder(), patient).await.unwrap();
        let (heard, other, mut pid) = (listen(&idle), join().await, String::new());
        for order in 0..3 {
            pid = listener("cut", &pid).await;
            sql(&format!("SELECT pg_terminate_backend({pid})")).await;
            sell(&other, order).await;
            assert_eq!(heard.recv_timeout(PATIENCE).unwrap(), Sold(order));
        }
    });
}

#[test]
fn a_listening_connection_that_goes_silent_is_replaced() {
    run(async {
        let proxy = Proxy::to(url()).await;
        let address = format!("{}&application_name=muted", proxy.url);
        let _shop = Replica::join_with(&address, &name(), builder(), hasty()).await.unwrap();
        let first = listener("muted", "").await;
        proxy.silence();
        assert_ne!(listener("muted", &first).await, first);
    });
}

#[test]
fn a_new_password_in_the_password_file_needs_no_restart() {
    run(async {
        sql("CREATE ROLE renewed LOGIN SUPERUSER PASSWORD 'old'").await;
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "*:*:*:*:old").unwrap();
        let address =
            format!("{}?user=renewed&password=&passfile={}", url(), file.path().display());
        let shop = Replica::join(&address, &name(), builder()).await.unwrap();
        sql("ALTER ROLE renewed PASSWORD 'new'").await;
        sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = 'renewed'")
            .await;
        let is_denied = |error: StoreError| error.to_string().contains("authentication failed");
        eventually(|| shop.health().error.is_some_and(is_denied));
        std::fs::write(&file, "*:*:*:*:new").unwrap();
        sell(&shop, 1).await;
    });
}

#[test]
fn requests_past_the_pools_size_wait_for_a_connection() {
    run(async {
        sql("CREATE DATABASE crowded").await;
        let address = format!("{}crowded", url().strip_suffix("postgres").unwrap());
        let patient = Options::new().timeout(Duration::from_secs(3600));
        let shop = Replica::join_with(&address, "shop", builder(), patient).await.unwrap();
        let (blocker, connection) = tokio_postgres::connect(&address, NoTls).await.unwrap();
        tokio::spawn(connection);
        blocker.batch_execute("BEGIN; LOCK mediator_outboxes").await.unwrap();
        let ours = "SELECT count(*) FROM pg_stat_activity
                    WHERE datname = 'crowded' AND application_name = 'typed-mediator-store'";
        let unblock = async {
            while sql(ours).await.parse::<u32>().unwrap() < 17 {}
            blocker.batch_execute("COMMIT").await.unwrap();
        };
        let requests = futures::future::try_join_all((0..60).map(|_| shop.outboxes()));
        let both = tokio::time::timeout(PATIENCE, futures::future::join(requests, unblock));
        both.await.unwrap().0.unwrap();
        assert_eq!(sql(ours).await, "17");
    });
}
