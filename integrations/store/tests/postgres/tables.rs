//! Who may use the tables, and what they refuse.

use mediator_store::StoreErrorKind::Unavailable;

use crate::common::assert_error;
use crate::server::sql;
use crate::site::Site;
use crate::*;

const GRANTS: &str = "SELECT count(*) FROM pg_class, aclexplode(relacl) AS acl
                      WHERE relname LIKE 'mediator%' AND acl.grantee <> relowner";

#[test]
fn they_are_made_in_the_first_schema_of_the_path_with_no_grants_whatever_the_defaults() {
    run(async {
        let site = Site::new().await;
        site.execute(
            r#"CREATE ROLE "Web anon"; CREATE SCHEMA private;
               ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO "Web anon", PUBLIC;
               CREATE TABLE private.own (id bigint)"#,
        )
        .await;
        let address = format!("{}&options=-csearch_path%3Dprivate", site.address);
        sell(&Replica::join(&address, "shop", builder()).await.unwrap(), 1).await;
        let tables =
            "SELECT count(*) FROM pg_tables WHERE tablename LIKE 'mediator%' AND schemaname =";
        assert_eq!(site.count(&format!("{tables} 'private'")).await, 9);
        assert_eq!(site.count(&format!("{tables} 'public'")).await, 0);
        assert_eq!(site.count(GRANTS).await, 0);
        assert!(site.count(&GRANTS.replace("mediator%", "own")).await > 0);
    });
}

#[test]
fn the_upgrade_keeps_old_grants_and_shuts_the_old_release_out_of_one_name_alone() {
    run(async {
        let site = Site::new().await;
        let lines = include_str!("../released/shop.sql").split_inclusive('\n');
        site.execute(&lines.filter(|line| !line.starts_with('\\')).collect::<String>()).await;
        site.execute(
            "SET search_path = public; CREATE ROLE reporter; GRANT SELECT ON mediator_log TO reporter;
             ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO PUBLIC",
        )
        .await;
        sell(&Replica::join(&site.address, "new", builder()).await.unwrap(), 1).await;
        assert_eq!(site.count(GRANTS).await, 1);
        for (name, format) in [("shop", 1), ("new", 2)] {
            let query = format!("SELECT format FROM mediator_contexts WHERE name = '{name}'");
            assert_eq!(site.count(&query).await, format);
        }
    });
}

#[test]
fn the_server_refuses_an_entry_that_does_not_follow_the_last() {
    run(async {
        // The trigger stands for a head that is not where the replica last saw it.
        let site = Site::new().await;
        let shop = Replica::join(&site.address, "shop", builder()).await.unwrap();
        site.execute(
            "CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
             CREATE TRIGGER skip BEFORE UPDATE ON mediator_contexts FOR EACH ROW EXECUTE FUNCTION skip()",
        )
        .await;
        assert_error(&fail_to_sell(&shop, 1).await, Unavailable, "was not applied");
        assert_eq!(site.count("SELECT count(*) FROM mediator_log").await, 0);
    });
}

#[test]
fn no_listener_runs_while_the_row_is_locked() {
    run(async {
        let (far, proxy) = network::join_by_proxy(builder(), Site::with_long_leases()).await;
        let ((arrive, arrived), (release, released)) = (channel(), channel::<()>());
        far.mediator().on_sold(move |_, _| {
            _ = arrive.send(());
            _ = tokio::task::block_in_place(|| released.recv());
        });
        far.sync().await.unwrap();
        // With no notification, it first hears of these when it takes the lock for its own send.
        proxy.set(|faults| faults.refuses_listen = true);
        proxy.cut();
        let near = join().await;
        far.sync().await.unwrap();
        futures::future::join_all((0..600).map(|order| sell(&near, order))).await;
        let shop = far.mediator().clone();
        let count = tokio::spawn(async move {
            let note = |shop: &common::shop::Shop| {
                common::shop::Shop::change().paid(shop.sold.len() as u64)
            };
            shop.send_with_async(ShopEvent::Noted("a".into()), note).await
        });
        arrived.recv_timeout(common::PATIENCE).unwrap();
        let lock = "SELECT position FROM mediator_contexts WHERE name = $name FOR UPDATE NOWAIT";
        assert!(sql(lock).await.starts_with("60"));
        drop(release);
        count.await.unwrap().unwrap();
        assert_eq!(far.mediator().context().paid, 600);
    });
}
