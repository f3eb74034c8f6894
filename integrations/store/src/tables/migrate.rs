//! Storing a migration: the new snapshot, and every event that an outbox waits for.

use mediator::hooks::read_sends;

use super::entries::{self, Era};
use super::outboxes::{self, Cursor, Outbox};
use super::queue::Queue;
use super::snapshots::{self, Saved};
use super::sql::{Session, damaged, sql};
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::Row;
use crate::migration::Migrations;
use crate::outbox::{EventId, Selection};
use crate::saved::{self, Label, Snapshot};
use crate::storable::Storable;

/// `session` is a transaction that has locked the context and its snapshot.
pub(crate) async fn migrate<M: Storable>(
    session: &dyn Session,
    stored: &Saved,
    snapshot: &Snapshot,
    migrations: &Migrations,
    label: &Label,
) -> Result<()> {
    stored.moved.check()?;
    // From here on, the older release's workers can save nothing.
    let fence = sql!("UPDATE mediator_outboxes SET version = $2 WHERE name = $1", snapshot.version);
    session.query(fence).await?;
    let mut outboxes = outboxes::read_all(session).await?;
    let walk = Walk { session, migrations, label, version: stored.snapshot.version };
    let first = outboxes.iter().map(|outbox| outbox.cursor.position).min();
    let first = first.unwrap_or(snapshot.position + 1);
    walk.log::<M>(first, &mut outboxes).await?;
    for outbox in outboxes {
        walk.queue::<M>(&outbox.name).await?;
        let selection = outbox.selection.map(|it| it.without_unknown::<M::Event>().to_json());
        let update = sql!(
            "UPDATE mediator_outboxes SET selection = $3 WHERE name = $1 AND outbox = $2",
            outbox.name,
            selection
        );
        session.query(update).await?;
    }
    let era = Era { version: walk.version, last_position: first - 1 };
    session.query(entries::insert_era(&era)).await?;
    snapshots::put(session, snapshot, stored.end().stamp).await
}

struct Walk<'a> {
    session: &'a dyn Session,
    migrations: &'a Migrations,
    label: &'a Label,
    /// The stored one.
    version: i64,
}

impl Walk<'_> {
    async fn log<M: Storable>(&self, mut from: i64, outboxes: &mut [Outbox]) -> Result<()> {
        loop {
            let entries = entries::read_page(self.session, from).await?.entries;
            let Some(last) = entries.last() else { return Ok(()) };
            from = last.row.position + 1;
            let mut changed = Vec::new();
            for row in entries.into_iter().map(|entry| entry.row) {
                let line = self.migrations.run_on_events(self.version, &row)?;
                self.check_entry::<M>(&row, line.as_deref().unwrap_or(&row.line), outboxes)?;
                changed.extend(line.map(|line| Row { line, ..row }));
            }
            self.session.query(entries::rewrite(&changed, self.version)).await?;
        }
    }

    /// An outbox that waited for an event selects it under its new name too.
    fn check_entry<M: Storable>(
        &self,
        row: &Row,
        line: &str,
        outboxes: &mut [Outbox],
    ) -> Result<()> {
        let (before, after) = (read_sends(&row.line), read_sends(line));
        let sends = before.map_err(damaged)?.into_iter().zip(after.map_err(damaged)?);
        for (send, (before, after)) in (0..).zip(sends) {
            let (position, stamp) = (row.position, row.stamp);
            let (cursor, Some(name)) = (Cursor { position, send }, after.name()) else { continue };
            for outbox in &mut *outboxes {
                if [&before, &after].iter().any(|it| outbox.waits_for(cursor, it)) {
                    saved::read_event::<M::Event>(&after, position, self.label).map_err(
                        |error| stranded(&outbox.name, EventId { position, send, stamp }, error),
                    )?;
                    if let Some(Selection::Named(names)) = &mut outbox.selection {
                        names.insert(name.to_owned());
                    }
                }
            }
        }
        Ok(())
    }

    async fn queue<M: Storable>(&self, outbox: &str) -> Result<()> {
        let (queue, mut last) = (Queue::of(outbox), None);
        loop {
            let jobs = queue.read_page(self.session, last).await?;
            let Some(job) = jobs.last() else { return Ok(()) };
            last = Some(job.id);
            let (mut old, mut keys, mut new) = (Vec::new(), Vec::new(), Vec::new());
            for mut job in jobs {
                let position = job.id.position;
                let line = self.migrations.run_on_line(self.version, position, &job.line)?;
                let is_changed = line.is_some();
                job.line = line.unwrap_or(job.line);
                let sends = read_sends(&job.line).map_err(damaged)?;
                let kept = sends.iter().find(|send| send.name().is_some());
                let read =
                    kept.map(|send| saved::read_event::<M::Event>(send, position, self.label));
                let is_kept =
                    read.transpose().map_err(|it| stranded(outbox, job.id, it))?.is_some();
                if is_changed {
                    old.push(job.id);
                    keys.push(job.key.clone());
                    new.extend(is_kept.then_some(job));
                }
            }
            let [forget, find] = queue.refresh(keys.iter().map(String::as_str));
            self.session.run([queue.delete(&old), queue.insert(&new), forget, find]).await?;
        }
    }
}

fn stranded(outbox: &str, id: EventId, error: mediator::BoxError) -> StoreError {
    let what = format!(
        "the outbox {outbox:?} waits for event {id}, which `migrate_events` must convert or drop"
    );
    StoreErrorKind::Migration.caused_by(what, error)
}
