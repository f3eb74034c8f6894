//! The selected events of the log, a page at a time. Outboxes and feeds read it this way.

use std::collections::VecDeque;

use mediator::hooks::read_sends;
use mediator::{BoxError, JsonEvent, Meta};

use super::{EventId, Selection};
use crate::error::{Result, StoreErrorKind};
use crate::instance::Instance;
use crate::saved;
use crate::tables::entries::Dated;
use crate::tables::outboxes::Cursor;
use crate::tables::snapshots;

pub(crate) struct Found {
    pub(crate) id: EventId,
    pub(crate) unix_ms: i64,
    /// An entry with this event alone.
    pub(crate) line: String,
}

pub(crate) struct Intake {
    pub(crate) found: VecDeque<Found>,
    /// What comes after those.
    pub(crate) unread: Cursor,
}

impl Intake {
    pub(crate) fn new(unread: Cursor) -> Self {
        Self { found: VecDeque::new(), unread }
    }

    /// The next event that has not been taken.
    pub(crate) fn cursor(&self) -> Cursor {
        self.found.front().map_or(self.unread, |found| found.id.into())
    }

    /// Adds the entry at `unread`.
    pub(crate) fn add(&mut self, entry: &Dated, selection: &Selection) -> Result<()> {
        let (position, stamp) = (entry.row.position, entry.row.stamp);
        entry.row.check_position(self.unread.position)?;
        let sends =
            read_sends(&entry.row.line).map_err(|it| saved::unreadable_entry(position, it))?;
        for (send, stored) in (0..).zip(sends) {
            if send >= self.unread.send && selection.has(&stored) {
                let id = EventId { position, send, stamp };
                self.found.push_back(Found { id, unix_ms: entry.unix_ms, line: stored.to_line() });
            }
        }
        self.unread = Cursor { position: position + 1, send: 0 };
        Ok(())
    }
}

impl From<EventId> for Cursor {
    fn from(EventId { position, send, .. }: EventId) -> Self {
        Self { position, send }
    }
}

impl Instance {
    /// Reads the event of a [`Found`] or of a job.
    pub(crate) async fn read_event<E: JsonEvent>(
        &self,
        id: EventId,
        line: &str,
    ) -> Result<(E, Meta)> {
        let read = || -> Result<(E, Meta), BoxError> {
            let send = read_sends(line)?.pop().ok_or("there is no event")?;
            Ok((saved::read_event(&send, id.position, &self.label)?, send.meta()))
        };
        if let Ok(read) = read() {
            return Ok(read);
        }
        self.learn_label().await?;
        read().map_err(|error| {
            StoreErrorKind::Unreadable.caused_by(format!("cannot read event {id}"), error)
        })
    }

    /// Takes in the fields that a newer release has added, which this one may pass over. Another
    /// reader may just have done so, so whoever failed to read must try again in any case.
    pub(crate) async fn learn_label(&self) -> Result<()> {
        self.label.learn(&snapshots::read_label(self.backend.brief()).await?)
    }
}
