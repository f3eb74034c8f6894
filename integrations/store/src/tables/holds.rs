//! What a worker writes to its outbox. Nothing is written unless the outbox is still its own.

use std::time::Duration;

use super::outboxes::{Cursor, check_version, read_state};
use super::queue::{Job, Queue, Ready, Setback};
use super::sql::{Record, Session, Statement, Value, millis};
use super::{Move, NOW};
use crate::error::Result;
use crate::outbox::{EventId, Selection};

/// With [`Hold::values`], the outbox as this worker registered it.
const IS_SAME: &str =
    "name = $1 AND outbox = $2 AND origin = $3 AND version = $4 AND selection = $5";

pub(crate) enum Claim<T> {
    Held(T),
    /// Another worker has it, or an import.
    Taken,
    /// It was retired.
    Gone,
}

#[derive(Clone)]
pub(crate) struct Hold {
    pub(crate) outbox: String,
    pub(crate) origin: i64,
    pub(crate) version: i64,
    pub(crate) selection: Selection,
    /// Random, and new for each claim.
    pub(crate) holder: i64,
}

/// What a worker has done since it last saved.
#[derive(Default)]
pub(crate) struct Step {
    /// Events that were taken from the log.
    pub(crate) copied: Vec<Job>,
    /// Events of the queue whose handlers succeeded.
    pub(crate) done: Vec<EventId>,
    pub(crate) setbacks: Vec<Setback>,
    /// The keys of all those.
    pub(crate) keys: Vec<String>,
    /// The event at the cursor that cannot be read, and why.
    pub(crate) obstacle: Option<(EventId, String)>,
}

/// The arguments of [`Queue::look`].
pub(crate) struct Look<'a> {
    pub(crate) count: usize,
    pub(crate) busy: Vec<&'a str>,
    pub(crate) unread: Option<Cursor>,
}

impl Hold {
    /// `$2` to `$6`, and then `more`.
    fn values(&self, more: impl IntoIterator<Item = Value>) -> Vec<Value> {
        let Self { outbox, origin, version, selection, holder } = self;
        let [origin, version, holder] = [*origin, *version, *holder].map(Value::Int);
        let own = [outbox.as_str().into(), origin, version, selection.to_json().into(), holder];
        own.into_iter().chain(more).collect()
    }

    /// A `lease_ms` of 0 takes the outbox from any holder.
    pub(crate) async fn claim(
        &self,
        session: &dyn Session,
        lease_ms: i64,
    ) -> Result<Claim<Cursor>> {
        let take = format!(
            "UPDATE mediator_outboxes SET holder = $6, busy_ms = NULL, lease_ms = {NOW} + $7
             WHERE {IS_SAME} AND (lease_ms <= {NOW} OR $7 = 0) RETURNING position, send"
        );
        let find = "SELECT selection FROM mediator_outboxes WHERE name = $1 AND outbox = $2 AND origin = $3";
        let [take, find] =
            [take, find.into()].map(|text| Statement::new(text, self.values([lease_ms.into()])));
        let [mut taken, mut found, state] = session.run([take, find, read_state()]).await?;
        if let Some(mut taken) = taken.pop() {
            return Ok(Claim::Held(Cursor { position: taken.int()?, send: taken.int()? }));
        }
        let mut state = Record::of_context(state)?;
        check_version(state.int()?, self.version)?;
        let (Some(mut found), Move::None | Move::Begun) = (found.pop(), state.int()?.into()) else {
            return Ok(Claim::Gone);
        };
        self.selection.check_covers(&Selection::from_json(&found.text()?)?)?;
        Ok(Claim::Taken)
    }

    /// Returns false if the outbox is no longer this worker's.
    pub(crate) async fn renew(
        &self,
        session: &dyn Session,
        lease_ms: i64,
        running_for: Option<Duration>,
    ) -> Result<bool> {
        let text = format!(
            "UPDATE mediator_outboxes SET lease_ms = {NOW} + $7, busy_ms = {NOW} - CAST($8 AS bigint)
             WHERE {IS_SAME} AND holder = $6 RETURNING 1"
        );
        let values = self.values([lease_ms.into(), running_for.map(millis).into()]);
        Ok(!session.query(Statement::new(text, values)).await?.is_empty())
    }

    pub(crate) async fn release(&self, session: &dyn Session) -> Result<()> {
        let text = "UPDATE mediator_outboxes SET holder = NULL, lease_ms = 0, busy_ms = NULL
                    WHERE name = $1 AND outbox = $2 AND holder = $6";
        session.query(Statement::new(text.into(), self.values([]))).await.map(drop)
    }

    /// Saves `step` with the cursor that it reached, and then looks at the queue. It may be
    /// repeated. Returns nothing if the outbox is no longer this worker's, or is past the cursor.
    pub(crate) async fn save(
        &self,
        session: &dyn Session,
        step: Option<(&Step, Cursor)>,
        look: Option<Look<'_>>,
    ) -> Result<Option<Option<Ready>>> {
        let mut statements = match step {
            Some((step, cursor)) => self.statements(step, cursor),
            None => {
                let text =
                    format!("SELECT 1 FROM mediator_outboxes WHERE {IS_SAME} AND holder = $6");
                vec![Statement::new(text, self.values([]))]
            }
        };
        let is_looking = look.is_some();
        if let Some(Look { count, busy, unread }) = look {
            statements.extend(Queue::of(&self.outbox).look(count, &busy, unread));
        }
        let mut rows = session.run_all(statements).await?;
        if rows[0].is_empty() {
            return Ok(None);
        }
        let (rest, jobs) = (rows.pop().unwrap_or_default(), rows.pop().unwrap_or_default());
        is_looking.then(|| Ready::read(jobs, rest)).transpose().map(Some)
    }

    fn statements(&self, step: &Step, cursor: Cursor) -> Vec<Statement> {
        let cursor = [cursor.position, cursor.send].map(Value::Int);
        let (id, error) = step.obstacle.clone().map(|(id, error)| (id.to_string(), error)).unzip();
        let advance = format!(
            "UPDATE mediator_outboxes SET position = $7, send = $8, failed_event = $9, error = $10
             WHERE {IS_SAME} AND holder = $6 AND (position, send) <= ($7, $8) RETURNING 1"
        );
        let values = self.values(cursor.clone().into_iter().chain([id.into(), error.into()]));
        let mut statements = vec![Statement::new(advance, values)];
        if !step.keys.is_empty() {
            let has_advanced = format!(
                "EXISTS (SELECT 1 FROM mediator_outboxes
                    WHERE {IS_SAME} AND holder = $6 AND position = $7 AND send = $8)"
            );
            let queue = Queue::guarded(has_advanced, self.values(cursor));
            statements.extend([
                queue.insert(&step.copied),
                queue.delete(&step.done),
                queue.set_back(&step.setbacks),
            ]);
            statements.extend(queue.refresh(step.keys.iter().map(String::as_str)));
        }
        statements
    }
}
