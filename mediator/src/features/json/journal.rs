//! Writing the journal.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::io::{self, Write};

use super::entry::Entry;
use super::{JsonEvent, JsonPartial};
use crate::model::error::BoxError;

/// Stages sends, and writes those of one commit as one line.
#[derive(Default)]
pub(super) struct Journal {
    entry: Entry,
    /// Why the last line may be incomplete.
    broken: Option<io::Error>,
}

impl Journal {
    /// Stages one send. A failure stages nothing, and keeps what was staged.
    pub(super) fn record<E: JsonEvent, P: JsonPartial>(
        &mut self,
        event: &E,
        changes: &P,
    ) -> Result<(), BoxError> {
        if let Some(cause) = &self.broken {
            return Err(failure("the journal takes no more after a failed write", cause));
        }
        (self.entry.push(event, changes))
            .map_err(|problem| format!("the journal cannot hold it: {problem}").into())
    }

    /// Writes and flushes what is staged, if anything. Nothing is staged afterwards.
    pub(super) fn commit(&mut self, writer: &mut dyn Write) -> Result<(), BoxError> {
        if self.entry.is_empty() {
            return Ok(());
        }
        // It stays if the writer does not return.
        self.broken = Some(io::Error::other("the writer panicked"));
        self.broken = writer.write_all(self.entry.ended()).and_then(|()| flush(writer)).err();
        self.abort();
        self.broken.as_ref().map_or(Ok(()), |cause| Err(failure("cannot write the journal", cause)))
    }

    /// Forgets what is staged.
    pub(super) fn abort(&mut self) {
        self.entry.clear();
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

#[cold]
fn failure(what: &str, cause: &io::Error) -> BoxError {
    io::Error::new(cause.kind(), format!("{what}: {cause}")).into()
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
