//! Reading and writing the snapshot. A large one is written in parts, so that no transaction is long.

use super::entries::{self, Mark};
use super::sql::{Record, Session, Statement, Value, checksum, damaged, sql};
use super::{CONTEXTS, END, LOCK_SNAPSHOT, LOG, Move, NAMED, SNAPSHOTS};
use crate::error::Result;
use crate::log::{self, Row};
use crate::saved::{Label, Snapshot};

pub(crate) const PART_BYTES: usize = 256 * 1024;

/// All that it takes to rebuild the context.
pub(crate) struct Saved {
    pub(crate) snapshot: Snapshot,
    pub(crate) snapshot_stamp: i64,
    pub(crate) tail: Vec<Row>,
    pub(crate) moved: Move,
}

impl Saved {
    pub(crate) fn end(&self) -> Mark {
        match self.tail.last() {
            Some(row) => Mark { position: row.position, stamp: row.stamp },
            None => Mark { position: self.snapshot.position, stamp: self.snapshot_stamp },
        }
    }
}

/// The statements of `session` must all see one moment. Reads at most `limit` entries.
pub(crate) async fn load(session: &dyn Session, limit: i64) -> Result<Saved> {
    let columns = entries::columns();
    let [head, parts, tail] = session
        .run([
            sql!(
                "SELECT position, version, label, context, stamp, [NULL|checksum], {END},
                    (SELECT moved FROM {CONTEXTS} WHERE {NAMED})
                 FROM {SNAPSHOTS} WHERE {NAMED}"
            ),
            sql!(
                "SELECT part FROM mediator_snapshot_parts WHERE name = $1
                    AND snapshot = (SELECT parts FROM {SNAPSHOTS} WHERE {NAMED} AND context = '')
                 ORDER BY number"
            ),
            sql!(
                "SELECT {columns} FROM {LOG} WHERE {NAMED}
                    AND position > (SELECT position FROM {SNAPSHOTS} WHERE {NAMED})
                 ORDER BY position LIMIT $2",
                limit
            ),
        ])
        .await?;
    let mut head = Record::of_context(head)?;
    let (position, version) = (head.int()?, head.int()?);
    let mut snapshot = Snapshot { position, version, label: head.text()?, context: head.text()? };
    for mut part in parts {
        snapshot.context.push_str(&part.text()?);
    }
    let snapshot_stamp = head.int()?;
    if head.int_or_null()?.is_some_and(|stored| stored != checksum_of(&snapshot)) {
        return Err(damaged("the snapshot fails its checksum"));
    }
    let tail = tail.into_iter().map(|record| Ok(entries::read(record)?.row));
    let (tail, end) = (tail.collect::<Result<Vec<_>>>()?, head.int()?);
    let saved = Saved { snapshot, snapshot_stamp, tail, moved: head.int()?.into() };
    if (saved.tail.len() as i64) < limit && saved.end().position != end {
        return Err(damaged(format_args!("the log lacks entry {}", saved.end().position + 1)));
    }
    Ok(saved)
}

pub(crate) async fn read_label(session: &dyn Session) -> Result<String> {
    Record::of_context(session.query(sql!("SELECT label FROM {SNAPSHOTS} WHERE {NAMED}")).await?)?
        .text()
}

fn checksum_of(snapshot: &Snapshot) -> i64 {
    checksum([snapshot.position, snapshot.version], &[&snapshot.label, &snapshot.context])
}

/// Makes the context, whose log ends at `end`. Returns false if it exists.
pub(crate) async fn create(
    session: &dyn Session,
    snapshot: &Snapshot,
    stamp: i64,
    end: Mark,
) -> Result<bool> {
    let claim = sql!(
        "[INSERT INTO mediator_contexts (name, format, origin, version, position, stamp)
            VALUES ($1, $2, $3, $4, $5, $6)
         |INSERT INTO snapshot (id, position, version, checksum, label, context)
            VALUES (1, 0, $4, 0, '', '')] ON CONFLICT DO NOTHING RETURNING 1",
        log::FORMAT,
        log::stamps().i64(..),
        snapshot.version,
        end.position,
        end.stamp,
    );
    if session.query(claim).await?.is_empty() {
        return Ok(false);
    }
    let blank = sql!(
        "[INSERT INTO mediator_snapshots (name, position, stamp, version, label, context)
            VALUES ($1, 0, 0, 0, '', '')|]"
    );
    session.query(blank).await?;
    put(session, snapshot, stamp).await.map(|()| true)
}

/// Replaces the snapshot and the context's version, in a transaction that has locked both.
pub(crate) async fn put(session: &dyn Session, snapshot: &Snapshot, stamp: i64) -> Result<()> {
    let parts = Parts::write(session, snapshot).await?;
    let values = parts.values(snapshot, stamp, &snapshot.label);
    session
        .run([
            Statement::new(update(), values),
            sql!("[UPDATE mediator_contexts SET version = $2 WHERE name = $1|]", snapshot.version),
            sql!(
                "DELETE FROM mediator_snapshot_parts WHERE name = $1 AND snapshot <> $2",
                parts.id
            ),
        ])
        .await
        .map(drop)
}

/// Replaces the snapshot, unless the stored one is later, or is of another version or history.
pub(crate) async fn replace(session: &dyn Session, snapshot: &Snapshot, stamp: i64) -> Result<()> {
    let parts = Parts::write(session, snapshot).await?;
    let is_current = format!(
        "version = $4 AND label = $10 AND (SELECT moved FROM {CONTEXTS} WHERE {NAMED}) = 0"
    );
    let mut tried = None;
    // Another replica may change the label meanwhile, and what it has recorded there must stay.
    loop {
        let stored = read_label(session).await?;
        if tried.replace(stored.clone()).as_ref() == Some(&stored) {
            break;
        }
        let snapshot_update = |text: String, label: String| {
            let mut values = parts.values(snapshot, stamp, &label);
            values.push(stored.as_str().into());
            Statement::new(text, values)
        };
        let whole = format!(
            "{} AND {is_current} AND position <= $2
                AND ((position, stamp) = ($2, $3) OR (SELECT stamp FROM {LOG} WHERE {NAMED} AND position = $2) = $3)
                AND (SELECT count(*) FROM mediator_snapshot_parts WHERE name = $1 AND snapshot = $7) = $8
             RETURNING 1",
            update()
        );
        let whole = snapshot_update(whole, Label::merged(&stored, &snapshot.label)?);
        let [_, replaced] = session.run([sql!("{LOCK_SNAPSHOT}"), whole]).await?;
        if !replaced.is_empty() {
            break;
        }
        let label = "[UPDATE mediator_snapshots SET label = $5
            WHERE name = $1 AND version = $4 AND label = $10 RETURNING 1|]";
        let label = snapshot_update(label.into(), Label::merged(&snapshot.label, &stored)?);
        if !session.query(label).await?.is_empty() {
            break;
        }
    }
    delete_old_parts(session).await
}

/// Takes [`Parts::values`].
fn update() -> String {
    format!(
        "UPDATE {SNAPSHOTS} SET position = $2, stamp = $3, version = $4, label = $5, context = $6,
            parts = $7 [|, checksum = $9] WHERE {NAMED}"
    )
}

/// Also deletes those of a snapshot that was never finished, once a later one has been.
async fn delete_old_parts(session: &dyn Session) -> Result<()> {
    loop {
        let delete = sql!(
            "DELETE FROM mediator_snapshot_parts WHERE name = $1 AND (snapshot, number) IN (
                SELECT snapshot, number FROM mediator_snapshot_parts WHERE name = $1
                    AND snapshot <> (SELECT parts FROM {SNAPSHOTS} WHERE {NAMED})
                    AND position <= (SELECT position FROM {SNAPSHOTS} WHERE {NAMED})
                LIMIT 2
            ) RETURNING 1"
        );
        let [_, deleted] = session.run([sql!("{LOCK_SNAPSHOT}"), delete]).await?;
        if deleted.is_empty() {
            return Ok(());
        }
    }
}

/// The stored parts of a snapshot. A small one has none, and is in the snapshot's own row.
struct Parts {
    id: i64,
    count: i64,
}

impl Parts {
    async fn write(session: &dyn Session, snapshot: &Snapshot) -> Result<Self> {
        let mut parts = Self { id: log::stamps().i64(1..), count: 0 };
        let mut rest = if snapshot.context.len() > PART_BYTES { &*snapshot.context } else { "" };
        while !rest.is_empty() {
            let end = (PART_BYTES..rest.len()).find(|&end| rest.is_char_boundary(end));
            let (part, later) = rest.split_at(end.unwrap_or(rest.len()));
            let insert = sql!(
                "INSERT INTO mediator_snapshot_parts VALUES ($1, $2, $3, $4, $5)",
                parts.id,
                parts.count,
                snapshot.position,
                part
            );
            session.query(insert).await?;
            (parts.count, rest) = (parts.count + 1, later);
        }
        Ok(parts)
    }

    /// `$2` to `$9` of an [`update`].
    fn values(&self, snapshot: &Snapshot, stamp: i64, label: &str) -> Vec<Value> {
        let Snapshot { position, version, context, .. } = snapshot;
        let checksum = checksum([*position, *version], &[label, context]);
        let context = if self.count == 0 { context } else { "" };
        vec![
            (*position).into(),
            stamp.into(),
            (*version).into(),
            label.into(),
            context.into(),
            self.id.into(),
            self.count.into(),
            checksum.into(),
        ]
    }
}
