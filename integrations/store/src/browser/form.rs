//! The stored form, as `docs/persistence.md` describes it.
//!
//! A running tab never reads and then writes, which would hold a lock while it might be frozen.
//! Instead, every write is harmless when it comes from a tab that has fallen behind:
//!
//! - An entry is added at the position after the writer's last. If that is taken, IndexedDB aborts.
//! - If it was taken and has been trimmed, the entry lies below the newest snapshot. No reader looks
//!   there, and the writer learns from the snapshot's key that it has lost.
//! - Only the snapshot with the highest key counts, and its writer deletes only below its own key.

use js_sys::Array;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{IdbKeyRange, IdbObjectStore, IdbRequest};

use super::idb::{Database, Transaction, answer, failure};
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::Row;
use crate::saved::Snapshot;

/// The database's version. A later release must go on reading each one that was written.
const FORMAT: u32 = 1;

const LOG: &str = "log";
const SNAPSHOTS: &str = "snapshots";

/// How many entries up to a snapshot stay, for tabs that have yet to follow. Readers rely on this
/// number, so it is part of the format.
const KEPT: i64 = 16;

/// The entry that says that the snapshot at its position does not follow from the log.
const REPLACED: &str = "";

pub(super) async fn open(name: &str) -> Result<Database> {
    Database::open(&format!("mediator:{name}"), FORMAT, &[LOG, SNAPSHOTS]).await
}

/// Fails the transaction if `position` is taken.
pub(super) fn add_entry(transaction: &Transaction, position: i64, line: &str) -> Result<()> {
    let added = transaction.store(LOG)?.add_with_key(&seal(position, line), &key(position));
    added.map(drop).map_err(failure)
}

/// Stores what the log up to `position` adds up to.
pub(super) fn put_snapshot(
    transaction: &Transaction,
    position: i64,
    snapshot: &Snapshot,
) -> Result<()> {
    let Snapshot { version, label, context, .. } = snapshot;
    let record: JsValue = seal(position, &format!("{version}\n{label}\n{context}"));
    let snapshots: IdbObjectStore = transaction.store(SNAPSHOTS)?;
    snapshots.put_with_key(&record, &key(position)).map_err(failure)?;
    delete_up_to(&snapshots, position - 1)?;
    delete_up_to(&transaction.store(LOG)?, position - KEPT)
}

/// Appends a snapshot that every other tab must load before it can write, and erases all before it.
pub(super) fn replace(transaction: &Transaction, position: i64, snapshot: &Snapshot) -> Result<()> {
    add_entry(transaction, position, REPLACED)?;
    put_snapshot(transaction, position, snapshot)?;
    delete_up_to(&transaction.store(LOG)?, position - 1)
}

fn delete_up_to(store: &IdbObjectStore, position: i64) -> Result<()> {
    let range = IdbKeyRange::upper_bound(&key(position)).map_err(failure)?;
    store.delete(&range).map(drop).map_err(failure)
}

/// A request for the position of the newest snapshot.
pub(super) struct SnapshotPosition(IdbRequest);

impl SnapshotPosition {
    pub(super) fn request(transaction: &Transaction) -> Result<Self> {
        transaction.store(SNAPSHOTS)?.get_all_keys().map(Self).map_err(failure)
    }

    pub(super) fn get(&self) -> Result<i64> {
        position(&list(&self.0)?.iter().next_back().ok_or_else(no_snapshot)?)
    }
}

/// The entries after `end`, or `None` if they do not lead from there to the stored context.
pub(super) async fn read_after(database: &Database, end: i64) -> Result<Option<Vec<Row>>> {
    let transaction: Transaction = database.read()?;
    let snapshot = SnapshotPosition::request(&transaction)?;
    let log = Records::request(&transaction, LOG, Some(end))?;
    transaction.commit().await?;
    if end < snapshot.get()? - KEPT {
        return Ok(None);
    }
    let rows: Vec<Row> = log.rows_after(end)?;
    let follows = |(row, at): (&Row, i64)| row.position == at && row.line != REPLACED;
    Ok(rows.iter().zip(end + 1..).all(follows).then_some(rows))
}

/// The newest snapshot, and the entries after it.
pub(super) struct Stored {
    pub(super) snapshot: Snapshot,
    pub(super) tail: Vec<Row>,
}

/// A request for all that is stored.
pub(super) struct Everything {
    snapshots: Records,
    log: Records,
}

impl Everything {
    pub(super) fn request(transaction: &Transaction) -> Result<Self> {
        let snapshots = Records::request(transaction, SNAPSHOTS, None)?;
        Ok(Self { snapshots, log: Records::request(transaction, LOG, None)? })
    }

    /// Waits without ending the transaction. Requests are answered in order.
    pub(super) async fn arrive(&self) -> Result<()> {
        answer(&self.log.values).await.map(drop)
    }

    pub(super) fn is_empty(&self) -> Result<bool> {
        Ok(list(&self.snapshots.keys)?.length() + list(&self.log.keys)?.length() == 0)
    }

    pub(super) fn get(&self) -> Result<Stored> {
        let (position, record) = self.snapshots.get()?.pop().ok_or_else(no_snapshot)?;
        let parse = |body: String| {
            let (version, rest) = body.split_once('\n')?;
            let (label, context) = rest.split_once('\n')?;
            let (label, context) = (label.to_owned(), context.to_owned());
            Some(Snapshot { position, version: version.parse().ok()?, label, context })
        };
        let snapshot = unseal(position, &record).and_then(parse);
        let snapshot: Snapshot = snapshot.ok_or_else(|| damaged("the snapshot"))?;
        Ok(Stored { snapshot, tail: self.log.rows_after(position)? })
    }
}

struct Records {
    keys: IdbRequest,
    values: IdbRequest,
}

impl Records {
    fn request(transaction: &Transaction, store: &str, after: Option<i64>) -> Result<Self> {
        let store: IdbObjectStore = transaction.store(store)?;
        let range = after.map(|after| IdbKeyRange::lower_bound(&key(after + 1))).transpose();
        let range: JsValue = range.map_err(failure)?.into();
        let keys = store.get_all_keys_with_key(&range).map_err(failure)?;
        Ok(Self { keys, values: store.get_all_with_key(&range).map_err(failure)? })
    }

    fn get(&self) -> Result<Vec<(i64, JsValue)>> {
        let records = list(&self.keys)?.into_iter().zip(list(&self.values)?);
        records.map(|(key, record)| Ok((position(&key)?, record))).collect()
    }

    fn rows_after(&self, end: i64) -> Result<Vec<Row>> {
        let row = |(position, record): (i64, JsValue)| match unseal(position, &record) {
            Some(line) => Ok(Row { position, stamp: 0, line }),
            None => Err(damaged(&format!("entry {position}"))),
        };
        self.get()?.into_iter().filter(|(position, _)| *position > end).map(row).collect()
    }
}

fn list(request: &IdbRequest) -> Result<Array> {
    request.result().map(JsCast::unchecked_into).map_err(failure)
}

fn key(position: i64) -> JsValue {
    JsValue::from_f64(position as f64)
}

fn position(key: &JsValue) -> Result<i64> {
    let number = key.as_f64().filter(|it| it.fract() == 0.0 && (0.0..9e15).contains(it));
    number.map(|number| number as i64).ok_or_else(|| damaged("a key"))
}

/// It covers the position, so that a record cannot pass for another.
fn checksum(position: i64, body: &str) -> String {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(format!("{position}\n").as_bytes());
    hasher.update(body.as_bytes());
    format!("{:08x}\n", hasher.finalize())
}

fn seal(position: i64, body: &str) -> JsValue {
    (checksum(position, body) + body).into()
}

fn unseal(position: i64, record: &JsValue) -> Option<String> {
    let mut text: String = record.as_string()?;
    let body: String = text.split_off(text.find('\n')? + 1);
    (text == checksum(position, &body)).then_some(body)
}

fn damaged(what: &str) -> StoreError {
    StoreErrorKind::Damaged.saying(format!("{what} is not as it was written"))
}

fn no_snapshot() -> StoreError {
    StoreErrorKind::Damaged.saying("the snapshot is missing")
}
