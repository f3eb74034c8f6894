//! The events that were copied out of the log for an outbox: delayed, keyed, failing or parked.
//!
//! `mediator_queue_heads` has the next event of each key, so a long backlog behind a failing or
//! distant one costs a query nothing. Whatever changes the queue must [`refresh`](Queue::refresh)
//! the heads, with the outbox's row locked.

use std::time::Duration;

use super::outboxes::Cursor;
use super::sql::{Record, Session, Statement, Value, altered, checksum, damaged};
use super::sql::{among, items, list, millis, page, texts};
use super::{LOG, NAMED, NOW, UNIX_MS};
use crate::error::Result;
use crate::outbox::EventId;

const COLUMNS: &str = "id, key, due_ms, next_ms, attempts, parked, error, checksum, entry";

pub(crate) struct Job {
    pub(crate) id: EventId,
    pub(crate) key: String,
    /// It orders the events of a key. Without a timer it is 0.
    pub(crate) due_ms: i64,
    /// When it may next be tried, which orders the keys. A 0 is stored as the time of storing, so
    /// that new events neither overtake a retry that is due nor wait for a later one.
    pub(crate) next_ms: i64,
    /// How many have failed.
    pub(crate) attempts: i64,
    pub(crate) is_parked: bool,
    pub(crate) error: Option<String>,
    /// An entry with this event alone.
    pub(crate) line: String,
}

impl Job {
    pub(crate) fn new(id: EventId, key: String, due_ms: i64, line: String) -> Self {
        Self { id, key, due_ms, next_ms: due_ms, attempts: 0, is_parked: false, error: None, line }
    }

    pub(crate) fn read(mut record: Record) -> Result<Self> {
        let id: EventId = record.text()?.parse().map_err(|_| altered())?;
        let (key, due_ms, next_ms) = (record.text()?, record.int()?, record.int()?);
        let (attempts, is_parked) = (record.int()?, record.int()? != 0);
        let (error, stored, line) = (record.text_or_null()?, record.int()?, record.text()?);
        let job = Self { id, key, due_ms, next_ms, attempts, is_parked, error, line };
        match stored == job.checksum() {
            true => Ok(job),
            false => Err(damaged(format_args!("the waiting event {id} fails its checksum"))),
        }
    }

    fn checksum(&self) -> i64 {
        checksum([self.id.position, self.id.stamp], &[&self.line])
    }
}

/// What came of an attempt that failed.
pub(crate) struct Setback {
    pub(crate) id: EventId,
    pub(crate) attempts: i64,
    pub(crate) error: String,
    /// Without one, the event is parked.
    pub(crate) pause: Option<Duration>,
}

const OWN: &str = "name = $1 AND outbox = $2";

/// Makes the statements for one outbox's queue. Those that write must follow one that locks the
/// outbox's row.
pub(crate) struct Queue {
    /// They change nothing unless this holds.
    guard: String,
    /// The outbox's name, which is `$2`, and the values of the guard.
    values: Vec<Value>,
}

impl Queue {
    pub(crate) fn of(outbox: &str) -> Self {
        Self::guarded("TRUE".into(), vec![outbox.into()])
    }

    pub(crate) fn guarded(guard: String, values: Vec<Value>) -> Self {
        Self { guard, values }
    }

    /// In `text`, the `values` are `$a`, `$b` and `$c`.
    fn statement<const N: usize>(&self, mut text: String, values: [Value; N]) -> Statement {
        for (number, name) in (self.values.len() + 2..).zip(&["$a", "$b", "$c"][..N]) {
            text = text.replace(name, &format!("${number}"));
        }
        Statement::new(text, self.values.iter().cloned().chain(values).collect())
    }

    /// The jobs whose ids `query` gives.
    fn jobs(&self, query: &str) -> String {
        format!("{} AND {}", among("mediator_queue", OWN, "id", query), self.guard)
    }

    pub(crate) fn insert(&self, jobs: &[Job]) -> Statement {
        let (new, guard) = (items("$a"), &self.guard);
        let int = |index: usize| format!("CAST(value ->> {index} AS bigint)");
        let numbers = [3, 4, 5, 7, 8, 9].map(int).join(", ");
        let next = format!("coalesce(nullif({}, 0), {NOW})", int(6));
        let text = format!(
            "INSERT INTO mediator_queue (name, outbox, id, key, error,
                position, send, due_ms, attempts, parked, checksum, next_ms, entry)
             SELECT $1, $2, value ->> 0, value ->> 1, value ->> 2, {numbers}, {next}, value ->> 10
             FROM {new} WHERE {guard} ON CONFLICT DO NOTHING"
        );
        let jobs_list = list(jobs.iter().map(|job| {
            let Job { id, key, due_ms, next_ms, attempts, is_parked, error, line } = job;
            let (text, parked, sum) = (id.to_string(), i64::from(*is_parked), job.checksum());
            (text, key, error, id.position, id.send, due_ms, next_ms, attempts, parked, sum, line)
        }));
        self.statement(text, [jobs_list]).only_if(!jobs.is_empty())
    }

    pub(crate) fn delete(&self, ids: &[EventId]) -> Statement {
        let text = format!("DELETE FROM mediator_queue WHERE {}", self.jobs(&texts("$a")));
        self.statement(text, [list(ids.iter().map(EventId::to_string))]).only_if(!ids.is_empty())
    }

    pub(crate) fn set_back(&self, setbacks: &[Setback]) -> Statement {
        let (jobs, new) = (self.jobs(&texts("$b")), items("$a"));
        let text = format!(
            "UPDATE mediator_queue SET attempts = CAST(item ->> 1 AS bigint), error = item ->> 2,
                parked = CASE WHEN item ->> 3 IS NULL THEN 1 ELSE 0 END,
                next_ms = coalesce({NOW} + CAST(item ->> 3 AS bigint), next_ms)
             FROM (SELECT value AS item FROM {new}) AS setbacks
             WHERE {jobs} AND id = item ->> 0"
        );
        let all = setbacks.iter();
        let values = all.clone().map(|Setback { id, attempts, error, pause }| {
            (id.to_string(), attempts, error, pause.map(millis))
        });
        let ids = list(all.map(|setback| setback.id.to_string()));
        self.statement(text, [list(values), ids]).only_if(!setbacks.is_empty())
    }

    /// Finds the heads of these keys again.
    pub(crate) fn refresh<'a>(&self, keys: impl IntoIterator<Item = &'a str>) -> [Statement; 2] {
        let mut keys: Vec<&str> = keys.into_iter().collect();
        keys.sort_unstable();
        keys.dedup();
        let (guard, touched) = (&self.guard, items("$a"));
        let heads = self.jobs(&format!(
            "SELECT (
                SELECT id FROM mediator_queue
                WHERE name = $1 AND outbox = $2 AND key = touched.value [#>> '{{}}'|] AND parked = 0
                ORDER BY due_ms, position, send LIMIT 1
            ) FROM {touched} AS touched"
        ));
        let stale = among("mediator_queue_heads", OWN, "key", &texts("$a"));
        let delete = format!("DELETE FROM mediator_queue_heads WHERE {stale} AND {guard}");
        let insert = format!(
            "INSERT INTO mediator_queue_heads
             SELECT name, outbox, key, id, position, send, due_ms, next_ms FROM mediator_queue
             WHERE {heads}"
        );
        [delete, insert].map(|text| self.statement(text, [list(&keys)]).only_if(!keys.is_empty()))
    }

    /// The statements for a [`Ready`]. If the log is not yet copied from `unread` on, what falls due
    /// after that entry's commit waits, as the entry may have an event that is due sooner.
    pub(crate) fn look(
        &self,
        count: usize,
        busy: &[&str],
        unread: Option<Cursor>,
    ) -> [Statement; 2] {
        let horizon = format!(
            "coalesce((SELECT {UNIX_MS} FROM {LOG} WHERE {NAMED} AND position = $a AND {UNIX_MS} < {NOW}), {NOW})"
        );
        // The index is partial so that the planner takes it for this query alone.
        let heads = "mediator_queue_heads WHERE name = $1 AND outbox = $2 AND next_ms >= 0";
        let first = self.jobs(&format!(
            "SELECT id FROM {heads} AND next_ms <= {horizon} AND key NOT IN ({})
             ORDER BY next_ms, position, send LIMIT $c",
            texts("$b")
        ));
        let jobs = format!(
            "SELECT {COLUMNS} FROM mediator_queue WHERE {first} ORDER BY next_ms, position, send"
        );
        let rest = format!(
            "SELECT (SELECT next_ms - {NOW} FROM {heads} AND next_ms > {horizon} ORDER BY next_ms LIMIT 1),
                (SELECT {NOW} - due_ms FROM mediator_queue_heads WHERE name = $1 AND outbox = $2 AND key = '')"
        );
        let unread = Value::from(unread.map_or(0, |cursor| cursor.position));
        let values = [unread.clone(), list(busy), (count as i64).into()];
        [self.statement(jobs, values).only_if(count > 0), self.statement(rest, [unread])]
    }

    /// The next jobs after `last`, in no meaningful order.
    pub(crate) async fn read_page(
        &self,
        session: &dyn Session,
        last: Option<EventId>,
    ) -> Result<Vec<Job>> {
        let filter = page("mediator_queue", "name = $1 AND outbox = $2 AND id > $a", "id");
        let text = format!("SELECT {COLUMNS} FROM mediator_queue WHERE {filter}");
        let last = last.map(|id| id.to_string()).unwrap_or_default();
        session
            .query(self.statement(text, [last.into()]))
            .await?
            .into_iter()
            .map(Job::read)
            .collect()
    }
}

/// What a worker may start now.
pub(crate) struct Ready {
    pub(crate) jobs: Vec<Job>,
    /// How long it is until another is. It is zero if that one only waits for the log to be copied.
    pub(crate) next: Option<Duration>,
    /// Whether an event without a key is due, though it may be waiting for its next attempt.
    pub(crate) has_unkeyed: bool,
}

impl Ready {
    pub(crate) fn read(jobs: Vec<Record>, rest: Vec<Record>) -> Result<Self> {
        let mut rest = Record::of_context(rest)?;
        Ok(Self {
            jobs: jobs.into_iter().map(Job::read).collect::<Result<_>>()?,
            next: rest.int_or_null()?.map(|ms| Duration::from_millis(ms.max(0) as u64)),
            has_unkeyed: rest.int_or_null()?.is_some_and(|overdue| overdue >= 0),
        })
    }
}
