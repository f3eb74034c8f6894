//! Writing the journal.

use std::borrow::Cow;
use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::io::{self, Write};

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::encoding::check_depth;
use super::event::write_event;
use super::{JsonEvent, JsonPartial};
use crate::core::builder::Builder;
use crate::core::definition::{Definition, PartialOf};
use crate::core::handle::Mediator;
use crate::core::subscription::Subscription;
use crate::core::{Action, Record, Terms};
use crate::model::error::{BoxError, SendError};
use crate::model::selector::{All, Selector};
use crate::threading::{Callback, MaybeSend};

/// The `v` of each line. Every later release must go on reading each version that was written.
pub(super) const VERSION: u64 = 1;

/// One large change should not hold its memory for the life of the mediator.
const KEPT_CAPACITY: usize = 64 * 1024;

impl<M: Definition> Builder<M> {
    /// Writes each event and its changes to `writer` as one line of JSON, which
    /// [`restore`](crate::restore) reads.
    ///
    /// The line is written and flushed just before the commit. If that fails, so does the send,
    /// with the context untouched. After an error from `writer` every later send fails too, since
    /// a line that followed a torn one could not be restored, until
    /// [`start_journal`](Mediator::start_journal) replaces the journal.
    #[track_caller]
    pub fn journal<W>(self, writer: W) -> Self
    where
        W: Write + MaybeSend<M::Threading>,
        M::Event: JsonEvent,
        PartialOf<M>: JsonPartial,
    {
        self.core.unregister_recorders();
        self.subscribe(every_event::<M>(), recorder(writer))
    }
}

impl<M: Definition> Mediator<M> {
    /// Calls `snapshot` with the context and starts a [journal](Builder::journal), with no send
    /// in between. It replaces any journal that is running. The subscription's `off` ends it and
    /// drops `writer`.
    ///
    /// # Errors
    /// `snapshot` failed, or this was called from a callback while the mediator was busy. The
    /// running journal stays then.
    #[track_caller]
    pub fn start_journal<W>(
        &self,
        writer: W,
        snapshot: impl FnOnce(&M::Context) -> Result<(), BoxError>,
    ) -> Result<Subscription<M::Threading>, JournalError>
    where
        W: Write + MaybeSend<M::Threading>,
        M::Event: JsonEvent,
        PartialOf<M>: JsonPartial,
    {
        let terms = every_event::<M>();
        self.read_between_sends(|context, is_between_sends| {
            if !is_between_sends {
                return Err(JournalError::Busy);
            }
            snapshot(context).map_err(JournalError::Snapshot)?;
            self.core.unregister_recorders();
            Ok(self.subscribe(terms, recorder(writer)))
        })
    }
}

/// Why [`Mediator::start_journal`] started no journal.
#[derive(Debug)]
#[non_exhaustive]
pub enum JournalError {
    /// The snapshot closure returned this error.
    Snapshot(BoxError),
    /// It was called from a callback, and the mediator was in the middle of a send or a read.
    Busy,
}

impl Display for JournalError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Snapshot(error) => write!(formatter, "cannot take the snapshot: {error}"),
            Self::Busy => {
                formatter.write_str("a journal starts between two sends, so not from a callback")
            }
        }
    }
}

impl Error for JournalError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        match self {
            Self::Snapshot(error) => error.source(),
            Self::Busy => None,
        }
    }
}

#[track_caller]
fn every_event<M: Definition>() -> Terms {
    Terms::new(Selector::<M::Event>::selection(&All))
}

fn recorder<M, W>(writer: W) -> Action<M>
where
    M: Definition<Event: JsonEvent>,
    W: Write + MaybeSend<M::Threading>,
    PartialOf<M>: JsonPartial,
{
    let mut journal = Journal::default();
    Action::Recorder(Callback::<Record<M>, _>::new(writer, move |writer, (scope, changes)| {
        journal.append(writer, &Entry { event: scope.event(), changes }).map_err(SendError::failed)
    }))
}

struct Entry<'a, E, P> {
    event: &'a E,
    changes: &'a P,
}

impl<E: JsonEvent, P: Serialize> Serialize for Entry<'_, E, P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("v", &VERSION)?;
        write_event(self.event, &mut map, true)?;
        map.serialize_entry("changes", self.changes)?;
        map.end()
    }
}

#[derive(Default)]
struct Journal {
    line: Vec<u8>,
    /// Why the last line may be incomplete.
    broken: Option<(io::ErrorKind, Cow<'static, str>)>,
}

impl Journal {
    fn append(&mut self, writer: &mut dyn Write, entry: &impl Serialize) -> Result<(), BoxError> {
        if let Some((kind, cause)) = &self.broken {
            let message = format!("the journal takes no more after a failed write: {cause}");
            return Err(io::Error::new(*kind, message).into());
        }
        // The line is whole, and known to be readable, before any of it reaches the writer.
        self.line.clear();
        let unfit = |cause: &dyn Error| format!("the journal cannot hold it: {cause}");
        serde_json::to_writer(&mut self.line, entry).map_err(|error| unfit(&error))?;
        check_depth(&self.line).map_err(|error| unfit(&error))?;
        // Line breaks in strings are escaped, so these are only the spacing of a `RawValue`.
        self.line.retain(|byte| !matches!(byte, b'\r' | b'\n'));
        self.line.push(b'\n');

        self.broken = Some((io::ErrorKind::Other, "the writer panicked".into()));
        let written = writer.write_all(&self.line).and_then(|()| writer.flush());
        self.broken = written.as_ref().err().map(|error| (error.kind(), error.to_string().into()));
        self.line.clear();
        self.line.shrink_to(KEPT_CAPACITY);
        written.map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write the journal: {error}")).into()
        })
    }
}
