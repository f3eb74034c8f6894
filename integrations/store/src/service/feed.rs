//! Reading the log as a stream.

use std::fmt::{self, Debug, Formatter};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use futures_util::stream::{self, BoxStream, Stream, StreamExt};
use mediator::{JsonEvent, Meta};

use crate::error::{Result, StoreError, StoreErrorKind};
use crate::instance::{Instance, within, yield_now};
use crate::log::Row;
use crate::outbox::{EventId, Intake, Selection};
use crate::tables::entries::{self, Dated, Era};
use crate::tables::outboxes::{Cursor, check_version};

/// How long a feed waits for a database that is away.
const RETRY: Duration = Duration::from_millis(500);

/// An event of the log.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Logged<E> {
    /// What [`Durable::log`](crate::Durable::log) takes to go on after this event.
    pub id: EventId,
    /// When it was committed, to the millisecond, by the database's clock.
    pub at: SystemTime,
    /// The metadata that it was sent with.
    pub meta: Meta,
    /// The event, which may be an internal one.
    pub event: E,
}

/// The stream that [`Durable::log`](crate::Durable::log) gives. It does not keep the mediator alive.
#[must_use = "a stream does nothing unless it is polled"]
pub struct Feed<E>(BoxStream<'static, Result<Logged<E>>>);

impl<E: JsonEvent + Send> Feed<E> {
    pub(super) fn new(
        instance: Arc<Instance>,
        after: Option<EventId>,
        selection: Selection,
    ) -> Self {
        let reader = Reader { instance, selection, after, intake: None, eras: Vec::new() };
        let next = async |reader: Option<Reader>| {
            let mut reader = reader?;
            match reader.next().await {
                Err(error) if error.kind() == StoreErrorKind::Closed => None,
                Err(error) => Some((Err(error), None)),
                logged => Some((logged, Some(reader))),
            }
        };
        Self(stream::unfold(Some(reader), next).fuse().boxed())
    }
}

impl<E> Stream for Feed<E> {
    type Item = Result<Logged<E>>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.0.poll_next_unpin(cx)
    }
}

impl<E> Debug for Feed<E> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Feed").finish_non_exhaustive()
    }
}

struct Reader {
    instance: Arc<Instance>,
    selection: Selection,
    after: Option<EventId>,
    /// There is none until the place to start from is found.
    intake: Option<Intake>,
    eras: Vec<Era>,
}

impl Reader {
    async fn next<E: JsonEvent>(&mut self) -> Result<Logged<E>> {
        loop {
            match self.try_next().await {
                Ok(Some(logged)) => return Ok(logged),
                Ok(None) => continue,
                Err(error) if error.is_passing() => {}
                Err(error) => return Err(error),
            }
            within(RETRY, self.instance.wait_for(|progress| !progress.phase.is_open())).await;
        }
    }

    async fn try_next<E: JsonEvent>(&mut self) -> Result<Option<Logged<E>>> {
        self.instance.phase().check_open()?;
        let Some(intake) = &mut self.intake else { return self.start().await.map(|()| None) };
        let Some(found) = intake.found.front() else { return self.read().await.map(|()| None) };
        let (event, meta) = self.instance.read_event(found.id, &found.line).await?;
        let (id, at) = (found.id, UNIX_EPOCH + Duration::from_millis(found.unix_ms.max(0) as u64));
        intake.found.pop_front();
        Ok(Some(Logged { id, at, meta, event }))
    }

    async fn start(&mut self) -> Result<()> {
        let session = self.instance.backend.brief();
        self.eras = entries::read_eras(session).await?;
        let page =
            entries::read_page(session, self.after.map_or(i64::MAX, |id| id.position)).await?;
        let cursor = match self.after {
            None => Cursor { position: page.trimmed + 1, send: 0 },
            Some(id) if id.position <= page.trimmed => return Err(trimmed(id.position)),
            Some(id) => {
                let first = page.entries.first().map(|it| (it.row.position, it.row.stamp));
                if first != Some((id.position, id.stamp)) {
                    let problem = format!("event {id} is of another log, or was lost in a restore");
                    return Err(StoreErrorKind::Missed.saying(problem));
                }
                Cursor { position: id.position, send: id.send.saturating_add(1) }
            }
        };
        self.intake = Some(Intake::new(cursor));
        Ok(())
    }

    /// It reads only what the context has had, so that a reader finds each event's changes there.
    async fn read(&mut self) -> Result<()> {
        let Self { instance, selection, intake: Some(intake), eras, .. } = self else {
            return Ok(());
        };
        let from = intake.unread.position;
        instance.wait_for(|progress| progress.position >= from || !progress.phase.is_open()).await;
        instance.phase().check_open()?;
        // SQLite never waits, and a long log must not hog the executor.
        yield_now().await;
        let (applied, page) =
            (instance.position(), instance.last_page.read(&instance.backend, from).await?);
        check_version(page.version, instance.version())?;
        let first = page.entries.iter().position(|entry| entry.row.position == from);
        let first = first.filter(|_| from > page.trimmed).ok_or_else(|| trimmed(from))?;
        for entry in page.entries[first..].iter().take_while(|it| it.row.position <= applied) {
            intake.add(migrate(instance, eras, entry)?.as_ref().unwrap_or(entry), selection)?;
        }
        Ok(())
    }
}

/// A migration rewrites only what outboxes wait for. Older entries are converted as they are read.
fn migrate(instance: &Instance, eras: &[Era], entry: &Dated) -> Result<Option<Dated>> {
    let Some(era) = eras.iter().find(|era| entry.row.position <= era.last_position) else {
        return Ok(None);
    };
    let migrations = &instance.options.migrations;
    migrations.check(era.version)?;
    let line = migrations.run_on_events(era.version, &entry.row)?;
    Ok(line.map(|line| Dated { row: Row { line, ..entry.row }, unix_ms: entry.unix_ms }))
}

fn trimmed(position: i64) -> StoreError {
    StoreErrorKind::Missed.saying(format!("the log has been trimmed past entry {position}"))
}
