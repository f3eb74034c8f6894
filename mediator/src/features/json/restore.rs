//! Reading the journal.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::io::{BufRead, BufReader, Read};

use serde::de::IgnoredAny;

use super::JsonPartial;
use super::encoding::decode;
use super::entry::{NOT_AN_OBJECT, read_changes};
use super::messages::describe_syntax;
use crate::model::context::{MediatorContext, Partial};
use crate::model::edits::EditError;
use crate::model::error::BoxError;

/// How every version's lines start.
const OPENING: &str = r#"{"v":"#;

/// A longer line is read on only if it starts like an entry, so that no other file fills the memory.
const FIRST_LOOK: usize = 64 * 1024;

/// Brings `context` from the snapshot that a [journal](crate::Builder::journal) started at to the
/// state at its end, and returns how many entries that took.
///
/// Only the recorded changes are applied: no modifier, middleware or listener runs.
///
/// # Errors
/// A line is torn, is of a later version, or does not fit the context, or the reader failed.
/// `context` then has every entry before that one, and nothing of it or of those after it.
pub fn restore<C>(context: &mut C, journal: impl Read) -> Result<usize, RestoreError>
where
    C: MediatorContext<Partial: JsonPartial>,
{
    let (mut journal, mut line) = (BufReader::new(journal), Vec::new());
    let mut progress = Progress { line: 1, restored: 0, intact_bytes: 0 };
    loop {
        read_line(&mut journal, &mut line, progress).map_err(|error| progress.stop(error))?;
        if line.is_empty() {
            return Ok(progress.restored);
        }
        restore_line(context, &line, &mut progress)?;
        progress.line += 1;
    }
}

/// Writes the changes of one commit to `context`, as [`restore`] does for each line.
///
/// # Errors
/// An edit is impossible. Nothing is written then.
pub fn restore_changes<C: MediatorContext>(
    context: &mut C,
    sends: impl IntoIterator<Item = C::Partial>,
) -> Result<(), EditError> {
    // Merged, the sends of a transaction are checked as a whole before any is written.
    let mut changes = C::Partial::default();
    sends.into_iter().for_each(|later| changes.merge(later));
    context.check_changes(&mut changes)?;
    context.__exchange(&mut changes);
    Ok(())
}

fn read_line(journal: &mut impl BufRead, line: &mut Vec<u8>, at: Progress) -> Result<(), BoxError> {
    line.clear();
    journal.take(FIRST_LOOK as u64).read_until(b'\n', line)?;
    if line.len() < FIRST_LOOK || line.ends_with(b"\n") {
        return Ok(());
    }
    let start = decode(whole_characters(line))?.trim_start();
    // In what has proved to be a journal, a power cut may leave zeros as long as any entry.
    if !(start.is_empty() || start.starts_with('{') || (at.restored > 0 && start.starts_with('\0')))
    {
        return Err(NOT_AN_OBJECT.into());
    }
    journal.read_until(b'\n', line)?;
    Ok(())
}

/// Leaves out a last character that was cut in two.
fn whole_characters(bytes: &[u8]) -> &[u8] {
    let before_zeros = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    match std::str::from_utf8(&bytes[..before_zeros]) {
        Err(cut) if cut.error_len().is_none() => &bytes[..cut.valid_up_to()],
        _ => bytes,
    }
}

/// A line holds several entries if a journal that lacked its last line ending was appended to.
fn restore_line<C: MediatorContext<Partial: JsonPartial>>(
    context: &mut C,
    line: &[u8],
    progress: &mut Progress,
) -> Result<(), RestoreError> {
    let whole = if line.ends_with(b"\n") { line } else { whole_characters(line) };
    let mut rest = decode(whole).map_err(|error| progress.stop(error))?;
    let end = progress.intact_bytes + whole.len() as u64;
    while !rest.trim_start().is_empty() {
        progress.intact_bytes = end - rest.len() as u64;
        let mut values =
            serde_json::Deserializer::from_str(rest.trim_end()).into_iter::<IgnoredAny>();
        if let Some(Err(error)) = values.next() {
            let problem = describe_syntax(&error, rest.trim_end());
            return Err(RestoreError { is_torn: is_torn(rest, &error), ..progress.stop(problem) });
        }
        let (entry, after) = rest.split_at(values.byte_offset());
        let sends = read_changes(entry).map_err(|error| progress.stop(error))?;
        restore_changes(context, sends).map_err(|error| progress.stop(error))?;
        (rest, progress.restored) = (after, progress.restored + 1);
    }
    progress.intact_bytes = end;
    match whole.len() == line.len() {
        true => Ok(()),
        false => Err(progress.stop("the line ends in the middle of a character")),
    }
}

/// Whether `text`, which is not JSON, is what a write that was cut off leaves.
fn is_torn(text: &str, error: &serde_json::Error) -> bool {
    // A crash can leave zeros where the file had grown and its data had not yet arrived.
    let written = text.trim_end_matches('\0').trim_start();
    let has_typo = text.trim_end().ends_with('}') && !error.is_eof();
    !written.contains(['\n', '\r'])
        && !has_typo
        && (OPENING.starts_with(written) || written.starts_with(OPENING))
}

#[derive(Clone, Copy, Debug)]
struct Progress {
    line: usize,
    restored: usize,
    intact_bytes: u64,
}

impl Progress {
    fn stop(self, cause: impl Into<BoxError>) -> RestoreError {
        RestoreError { progress: self, is_torn: false, cause: cause.into() }
    }
}

/// Where and why [`restore`] stopped.
#[derive(Debug)]
pub struct RestoreError {
    progress: Progress,
    is_torn: bool,
    cause: BoxError,
}

impl RestoreError {
    /// The number of the line at fault, from 1.
    pub fn line(&self) -> usize {
        self.progress.line
    }

    /// How many entries were restored before it.
    pub fn restored(&self) -> usize {
        self.progress.restored
    }

    /// Whether the only fault is a last line that was cut short, as by a crash or a full disk.
    /// The journal never confirmed that write, so its send was not committed.
    pub fn is_torn(&self) -> bool {
        self.is_torn
    }

    /// The length of the part that was restored. Cut a torn file to this before appending to it.
    pub fn intact_bytes(&self) -> u64 {
        self.progress.intact_bytes
    }

    /// The cause, such as the reader's `io::Error`. The message shows it, so `source()` skips it
    /// and gives its source.
    pub fn get_ref(&self) -> &(dyn Error + Send + Sync + 'static) {
        &*self.cause
    }
}

impl Display for RestoreError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "journal line {}: ", self.line())?;
        match self.is_torn {
            true => formatter.write_str("the last entry is torn; everything before it is restored"),
            false => Display::fmt(&self.cause, formatter),
        }
    }
}

impl Error for RestoreError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.cause.source()
    }
}
