//! The server's tables. Other names may still be in format 1, so format 2 only adds to it.

use super::backend::Remote;
use crate::error::Result;
use crate::log::FORMAT;
use crate::tables::SHARED_SCHEMA;
use crate::tables::sql::{Session, Transaction, sql};

const FORMAT_1: &str = "
CREATE TABLE IF NOT EXISTS mediator_contexts (
    name text PRIMARY KEY,
    format bigint NOT NULL,
    origin bigint NOT NULL,
    version bigint NOT NULL,
    position bigint NOT NULL,
    stamp bigint NOT NULL
);
CREATE TABLE IF NOT EXISTS mediator_snapshots (
    name text PRIMARY KEY,
    kept_entries bigint NOT NULL DEFAULT 10000,
    position bigint NOT NULL,
    stamp bigint NOT NULL,
    version bigint NOT NULL,
    label text NOT NULL,
    context text NOT NULL
);
CREATE TABLE IF NOT EXISTS mediator_log (
    name text,
    position bigint,
    stamp bigint NOT NULL,
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    entry text NOT NULL,
    PRIMARY KEY (name, position)
);
CREATE TABLE IF NOT EXISTS mediator_outboxes (
    name text,
    outbox text,
    origin bigint NOT NULL,
    position bigint NOT NULL,
    send bigint NOT NULL DEFAULT 0,
    failed_event text,
    error text,
    holder bigint,
    held_until timestamptz NOT NULL DEFAULT '-infinity',
    PRIMARY KEY (name, outbox)
);
";

const FORMAT_2: &str = "
ALTER TABLE mediator_contexts ADD IF NOT EXISTS moved bigint NOT NULL DEFAULT 0;
ALTER TABLE mediator_snapshots
    ADD IF NOT EXISTS trimmed bigint NOT NULL DEFAULT 0,
    ADD IF NOT EXISTS trimmed_stamp bigint,
    ADD IF NOT EXISTS parts bigint NOT NULL DEFAULT 0;
ALTER TABLE mediator_log ADD IF NOT EXISTS key text;
ALTER TABLE mediator_outboxes
    ADD IF NOT EXISTS selection text,
    ADD IF NOT EXISTS version bigint,
    ADD IF NOT EXISTS lease_ms bigint NOT NULL DEFAULT 0,
    ADD IF NOT EXISTS busy_ms bigint;
";

/// Default privileges may have given other roles the tables that this transaction made. A table
/// that was there before has an older row type, and keeps what it was granted.
const REVOKE: &str = "
DO $$
DECLARE found record;
BEGIN
    FOR found IN
        SELECT DISTINCT class.oid::regclass AS relation, acl.grantee
        FROM pg_class AS class JOIN pg_type AS type ON type.oid = class.reltype, aclexplode(class.relacl) AS acl
        WHERE type.xmin::text = (txid_current() % 4294967296)::text AND acl.grantee <> class.relowner
    LOOP
        EXECUTE format('REVOKE ALL ON %s FROM %s', found.relation,
            CASE found.grantee WHEN 0 THEN 'PUBLIC' ELSE found.grantee::regrole::text END);
    END LOOP;
END $$";

/// Makes the tables, or adds to them, if need be.
pub(super) async fn prepare(remote: &Remote) -> Result<()> {
    // Asked first, because a role that may not create tables can still use them.
    let is_ready = async |session: &dyn Session| -> Result<bool> {
        let find = sql!(
            "SELECT 1 FROM pg_class WHERE relname = 'mediator_keys' AND pg_table_is_visible(oid)"
        );
        Ok(!session.query(find).await?.is_empty())
    };
    if is_ready(remote).await? {
        return Ok(());
    }
    let transaction = remote.begin().await?;
    // `IF NOT EXISTS` alone would race.
    transaction.execute("SELECT pg_advisory_xact_lock(x'4D454449'::bigint)".into()).await?;
    if is_ready(&*transaction).await? {
        return transaction.commit().await;
    }
    // With the commit in the same message, a client that freezes holds no lock on the tables.
    transaction.execute(format!("{FORMAT_1} {FORMAT_2} {SHARED_SCHEMA} {REVOKE}; COMMIT")).await
}

/// Brings one context to format 2, in a transaction that has locked it. 0.1 then stops with `Newer`.
pub(super) async fn upgrade(session: &dyn Session) -> Result<()> {
    session
        .run([
            sql!("UPDATE mediator_contexts SET format = {FORMAT} WHERE name = $1"),
            sql!(
                "UPDATE mediator_snapshots SET trimmed = coalesce(
                    (SELECT min(position) - 1 FROM mediator_log WHERE name = $1), position
                 ) WHERE name = $1"
            ),
            // An old worker can no longer save or claim, and the new ones wait out its lease.
            sql!(
                "UPDATE mediator_outboxes SET holder = NULL, held_until = 'infinity',
                    lease_ms = (extract(epoch FROM greatest(held_until, 'epoch')) * 1000)::bigint,
                    version = (SELECT version FROM mediator_contexts WHERE name = $1)
                 WHERE name = $1"
            ),
        ])
        .await
        .map(drop)
}
