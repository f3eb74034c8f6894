//! Writing the journal.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::io::{self, Write};

use super::entry::Entry;
use super::{JsonEvent, JsonPartial};
use crate::core::{Callback, CallbackOf, Definition, PartialOf, RecorderFn, Via};
use crate::features::hooks::{Recorder, run_step};
use crate::model::error::BoxError;
use crate::threading::{Closure, MaybeSend};

/// Writes the sends of each commit as one line.
///
/// It borrows its parts, since generic code can show that a writer suits the mode, but not that a
/// struct around it does.
struct Journal<'a> {
    writer: &'a mut dyn Write,
    entry: &'a mut Entry,
    /// Why the last line may be incomplete.
    broken: &'a mut Option<Broken>,
}

enum Broken {
    Panicked,
    Failed(io::Error),
}

pub(super) fn recorder<M, W>(writer: W) -> CallbackOf<M>
where
    M: Definition<Event: JsonEvent>,
    W: Write + MaybeSend<M::Threading>,
    PartialOf<M>: JsonPartial,
{
    let (mut entry, mut broken) = (Entry::new(), None);
    Callback::Recorder(Closure::<RecorderFn<Via<M>>, M::Threading>::new(
        writer,
        move |writer, step| {
            run_step::<M>(&mut Journal { writer, entry: &mut entry, broken: &mut broken }, step)
        },
    ))
}

impl<M: Definition<Event: JsonEvent>> Recorder<M> for Journal<'_>
where
    PartialOf<M>: JsonPartial,
{
    fn record(&mut self, event: &M::Event, changes: &PartialOf<M>) -> Result<(), BoxError> {
        if let Some(cause) = &self.broken {
            return Err(cause.to_error("the journal takes no more after a failed write"));
        }
        (self.entry.push(event, changes))
            .map_err(|problem| format!("the journal cannot hold it: {problem}").into())
    }

    fn commit(&mut self) -> Result<(), BoxError> {
        if self.entry.is_empty() {
            return Ok(());
        }
        // It stays if the writer does not return.
        *self.broken = Some(Broken::Panicked);
        *self.broken = self
            .writer
            .write_all(self.entry.ended())
            .and_then(|()| flush(self.writer))
            .err()
            .map(Broken::Failed);
        self.entry.clear();
        self.broken.as_ref().map_or(Ok(()), |cause| Err(cause.to_error("cannot write the journal")))
    }

    fn abort(&mut self) {
        self.entry.clear();
    }

    fn load(&mut self, _: &M::Context) -> Result<(), BoxError> {
        Err("a journal holds only sends; turn it off, load, and start a new one".into())
    }
}

/// Retries after an interruption, as `write_all` does.
fn flush(writer: &mut dyn Write) -> io::Result<()> {
    loop {
        match writer.flush() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

impl Broken {
    #[cold]
    fn to_error(&self, what: &str) -> BoxError {
        match self {
            Self::Panicked => io::Error::other(format!("{what}: the writer panicked")).into(),
            Self::Failed(cause) => io::Error::new(cause.kind(), format!("{what}: {cause}")).into(),
        }
    }
}

/// Why [`Mediator::start_journal`](crate::Mediator::start_journal) started no journal.
#[derive(Debug)]
#[non_exhaustive]
pub enum JournalError {
    /// The snapshot closure returned this error.
    Snapshot(BoxError),
    /// It was called from a callback, and the mediator was in the middle of a send or a read.
    Busy,
    /// A store records this mediator's sends, and a mediator has one recorder.
    Stored,
}

impl Display for JournalError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Snapshot(error) => write!(formatter, "cannot take the snapshot: {error}"),
            Self::Stored => formatter
                .write_str("a store records this mediator, so it cannot have a journal too"),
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
            Self::Busy | Self::Stored => None,
        }
    }
}
