//! The keys that `send_once` has used.

use std::time::Duration;

use super::NOW;
use super::sql::{Record, Session, Statement, among, items, list, millis, sql, texts};
use crate::error::Result;
use crate::log::PAGE;

fn with_key(query: &str) -> String {
    among("mediator_keys", "name = $1", "key", query)
}

/// Those of `keys` that are used.
pub(crate) async fn find(session: &dyn Session, keys: &[String]) -> Result<Vec<String>> {
    let wanted = with_key(&texts("$2"));
    let query = sql!("SELECT key FROM mediator_keys WHERE {wanted}", list(keys));
    session.query(query).await?.iter_mut().map(Record::text).collect()
}

pub(crate) async fn expire(session: &dyn Session, kept: Duration) -> Result<()> {
    let expired = with_key(&format!(
        "SELECT key FROM mediator_keys
         WHERE name = $1 AND unix_ms >= 0 AND unix_ms < {NOW} - $2 ORDER BY unix_ms LIMIT {PAGE}"
    ));
    let delete = || sql!("DELETE FROM mediator_keys WHERE {expired} RETURNING 1", millis(kept));
    while session.query(delete()).await?.len() as i64 == PAGE {}
    Ok(())
}

/// The next keys after `last`, each with the time of its use.
pub(super) async fn read_page(session: &dyn Session, last: &str) -> Result<Vec<(String, i64)>> {
    let query = sql!(
        "SELECT key, unix_ms FROM mediator_keys WHERE name = $1 AND key > $2 ORDER BY key LIMIT {PAGE}",
        last
    );
    session.query(query).await?.iter_mut().map(|found| Ok((found.text()?, found.int()?))).collect()
}

pub(super) fn insert(keys: &[(String, i64)]) -> Statement {
    let new = items("$2");
    sql!(
        "INSERT INTO mediator_keys SELECT $1, value ->> 0, CAST(value ->> 1 AS bigint) FROM {new}",
        list(keys)
    )
}
