//! The SQL of the outboxes. A worker holds one by a lease, on the database's clock.

use std::sync::Arc;

use tokio::sync::oneshot;

use super::connection::Param::{Int, Text, TextOrNull};
use super::connection::{Connection, Param, column};
use super::shared::{NewOutbox, Shared};
use super::tables::{LOCK_SNAPSHOT, page, read_rows};
use crate::error::Result;
use crate::log::{self, Row};
use crate::outbox::{
    Claim, Cursor, EventId, Ledger, OutboxFailure, OutboxStatus, Timing, check_name,
};

/// Keeps a release that has been migrated away from out of the outboxes, before its driver notices.
const IS_CURRENT: &str = "(SELECT version FROM mediator_contexts WHERE name = $1) = $2";

const IS_OWN: &str = "name = $1 AND outbox = $3 AND origin = $4";

pub(super) fn timing(shared: &Shared) -> Timing {
    Timing { tick: shared.options.timeout / 10, lease: Some(shared.options.timeout) }
}

pub(super) struct Lease {
    shared: Arc<Shared>,
    outbox: String,
    /// Random. An outbox that is retired and made again has another, and is not this lease's.
    origin: i64,
    holder: i64,
}

/// Asks the driver at once to create the outbox, which it does before any later send.
pub(super) fn register(
    shared: &Arc<Shared>,
    outbox: &str,
) -> impl Future<Output = Result<Lease>> + use<> {
    let (shared, outbox) = (Arc::clone(shared), outbox.to_owned());
    let (done, is_done) = oneshot::channel();
    let checked = check_name(&outbox).map_err(|error| error.about("cannot create the outbox"));
    let mut new_outboxes = shared.new_outboxes.lock();
    if checked.is_ok() && !shared.is_stopped() {
        let position = shared.status.borrow().position + 1;
        new_outboxes.push(NewOutbox { name: outbox.clone(), position, done });
        shared.alarm.bell.notify_one();
    }
    drop(new_outboxes);
    async move {
        checked?;
        let origin = is_done.await.unwrap_or(0);
        Ok(Lease { shared, outbox, origin, holder: log::stamps().i64(..) })
    }
}

pub(super) async fn create_new(shared: &Shared, connection: &Connection) -> Result<()> {
    let first = || shared.new_outboxes.lock().first().map(|new| (new.name.clone(), new.position));
    while let Some((outbox, position)) = first() {
        let insert = format!(
            "INSERT INTO mediator_outboxes (name, outbox, origin, position)
             SELECT $1, $3, $5, greatest($4, (SELECT min(position) FROM mediator_log WHERE name = $1))
             WHERE {IS_CURRENT} ON CONFLICT (name, outbox) DO UPDATE SET outbox = $3 RETURNING origin"
        );
        let origin = Int(log::stamps().i64(1..));
        let values =
            [Text(&shared.name), Int(shared.version()), Text(&outbox), Int(position), origin];
        let (limits, statements) =
            (&shared.database.brief, [(LOCK_SNAPSHOT, &values[..1]), (&insert, &values)]);
        let [_, found] = connection.exchange(limits, &limits.begin, statements, "COMMIT").await?;
        let NewOutbox { done, .. } = shared.new_outboxes.lock().remove(0);
        if let Some(row) = found.first() {
            _ = done.send(column(row, 0)?);
        }
    }
    Ok(())
}

impl Lease {
    /// The parameters of `IS_CURRENT` and `IS_OWN`.
    fn identity(&self) -> [Param<'_>; 4] {
        [Text(&self.shared.name), Int(self.shared.version()), Text(&self.outbox), Int(self.origin)]
    }
}

impl Ledger for Lease {
    async fn claim(&self) -> Result<Claim> {
        let shared = &*self.shared;
        if shared.is_stopped() {
            return shared.check_running().map(|()| Claim::Gone);
        }
        let take = format!(
            "UPDATE mediator_outboxes SET holder = $5, held_until = clock_timestamp() + $6 * interval '1 ms'
             WHERE {IS_OWN} AND (holder = $5 OR held_until < clock_timestamp()) AND {IS_CURRENT}
             RETURNING position, send"
        );
        let find = format!(
            "SELECT WHERE EXISTS (SELECT FROM mediator_outboxes WHERE {IS_OWN}) OR NOT {IS_CURRENT}"
        );
        let lease = Int(shared.options.timeout.as_millis() as i64);
        let [name, version, outbox, origin] = self.identity();
        let values = [name, version, outbox, origin, Int(self.holder), lease];
        let statements = [(&*take, &values[..]), (&find, &values[..4])];
        let [taken, found] = shared.database.transact(&shared.database.brief, statements).await?;
        Ok(match taken.first() {
            Some(row) => Claim::Held(Cursor { position: column(row, 0)?, send: column(row, 1)? }),
            None if found.is_empty() => Claim::Gone,
            None => Claim::Taken,
        })
    }

    async fn read(&self, from: i64) -> Result<Vec<Row>> {
        let page = page(&format!(
            "SELECT position, stamp, entry FROM mediator_log WHERE name = $1 AND position >= $5
             AND {IS_CURRENT} AND EXISTS (SELECT FROM mediator_outboxes WHERE {IS_OWN})"
        ));
        let [name, version, outbox, origin] = self.identity();
        let values = [name, version, outbox, origin, Int(from)];
        read_rows(&run(&self.shared, &page, &values).await?)
    }

    async fn save(&self, cursor: Cursor, failure: Option<&OutboxFailure>) -> Result<bool> {
        let update = "
            UPDATE mediator_outboxes SET position = $4, send = $5, failed_event = $6, error = $7
            WHERE name = $1 AND outbox = $2 AND holder = $3 AND (position, send) <= ($4, $5) RETURNING 1";
        let (id, error) = failure.map(|failure| (failure.id.to_string(), &*failure.error)).unzip();
        let values = [
            Text(&self.shared.name),
            Text(&self.outbox),
            Int(self.holder),
            Int(cursor.position),
            Int(cursor.send),
            TextOrNull(id.as_deref()),
            TextOrNull(error),
        ];
        Ok(!run(&self.shared, update, &values).await?.is_empty())
    }
}

impl Drop for Lease {
    /// Spares the next worker the wait for the lease to run out, if there is time.
    fn drop(&mut self) {
        let (shared, outbox, holder) =
            (Arc::clone(&self.shared), std::mem::take(&mut self.outbox), self.holder);
        self.shared.runtime.spawn(async move {
            let release = "
                UPDATE mediator_outboxes SET holder = NULL, held_until = '-infinity'
                WHERE name = $1 AND outbox = $2 AND holder = $3";
            _ = run(&shared, release, &[Text(&shared.name), Text(&outbox), Int(holder)]).await;
        });
    }
}

pub(super) async fn list(shared: &Shared) -> Result<Vec<OutboxStatus>> {
    let query = r#"
        SELECT outbox, head.position + 1 - outboxes.position, failed_event, error
        FROM mediator_outboxes AS outboxes JOIN mediator_contexts AS head USING (name)
        WHERE name = $1 ORDER BY outbox COLLATE "C""#;
    let read = |row| {
        Ok(OutboxStatus::new(column(row, 0)?, column(row, 1)?, column(row, 2)?, column(row, 3)?))
    };
    let rows = run(shared, query, &[Text(&shared.name)]).await?;
    rows.iter().map(read).collect()
}

pub(super) async fn skip(shared: &Shared, outbox: &str, id: EventId) -> Result<bool> {
    let update = "
        UPDATE mediator_outboxes SET send = send + 1, failed_event = NULL, error = NULL
        WHERE name = $1 AND outbox = $2 AND failed_event = $3 RETURNING 1";
    Ok(!run(shared, update, &[Text(&shared.name), Text(outbox), Text(&id.to_string())])
        .await?
        .is_empty())
}

pub(super) async fn retire(shared: &Shared, outbox: &str) -> Result<bool> {
    let delete = "DELETE FROM mediator_outboxes WHERE name = $1 AND outbox = $2 RETURNING 1";
    Ok(!run(shared, delete, &[Text(&shared.name), Text(outbox)]).await?.is_empty())
}

async fn run(shared: &Shared, sql: &str, values: &[Param<'_>]) -> Result<Vec<tokio_postgres::Row>> {
    let [rows] = shared.database.transact(&shared.database.brief, [(sql, values)]).await?;
    Ok(rows)
}
