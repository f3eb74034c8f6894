//! Reading the journal.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::io::Read;

use serde::de::IgnoredAny;

use super::encoding::check_depth;
use super::entry::{LINE_DEPTH, NOT_AN_OBJECT, changes_in};
use super::lines::{JsonLines, RawLine};
use super::messages::describe_syntax;
use super::{JsonErrorKind, JsonPartial, cut, keys};
use crate::model::context::{MediatorContext, Partial};
use crate::model::error::BoxError;

/// A line is judged by its start at this length, and again each time that it is four times as long.
const FIRST_LOOK: usize = 64 * 1024;

/// How much of a line may be zeros, or come before the first key that an entry has.
const MAX_DOUBT: usize = 2 * 1024 * 1024;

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
    let mut lines = JsonLines::new(journal).max_bytes(FIRST_LOOK);
    let mut restored = 0;
    while let Some((line, offset, raw)) = lines.next_raw() {
        let next_limit = match raw {
            Ok(raw) => restore_line(context, &raw, &mut restored).map(|()| FIRST_LOOK),
            // Whatever was written must be readable, however large.
            Err(error) if error.kind() == JsonErrorKind::TooLarge => {
                let start = lines.start_of_line();
                check_start(&start, restored > 0).map(|()| start.bytes.len().saturating_mul(4))
            }
            Err(error) => Err(caused_by(error)),
        };
        let limit = next_limit.map_err(|error| {
            let is_torn = error.is_torn && lines.next().is_none();
            let intact_bytes = offset + error.intact_bytes;
            RestoreError { line, restored, intact_bytes, is_torn, ..error }
        })?;
        lines.allow(limit);
    }
    Ok(restored)
}

/// Says whether the rest of a long line is worth holding.
fn check_start(line: &RawLine<'_>, follows_entry: bool) -> Result<(), RestoreError> {
    let &RawLine { bytes, encoding, .. } = line;
    let text = encoding.decode(encoding.whole_characters(bytes)).map_err(caused_by)?;
    check_depth(text.as_bytes(), LINE_DEPTH).map_err(caused_by)?;
    let start = cut::without_padding(&text);
    if !start.is_empty() && !start.starts_with('{') {
        return Err(fault(NOT_AN_OBJECT.to_owned()));
    }
    if !cut::can_go_on(start) {
        let error = serde_json::from_str::<IgnoredAny>(start).err();
        return error.map_or(Ok(()), |error| Err(fault(describe_syntax(&error, start))));
    }
    let credible = if keys::starts_entry(start) { encoding.length_of(start) } else { 0 };
    // In what has proved to be a journal, a power cut may leave zeros as long as any entry.
    if bytes.len() - credible < MAX_DOUBT || (follows_entry && cut::is_cut_off(&text, false)) {
        return Ok(());
    }
    Err(fault(format!("not a journal entry: it has over {MAX_DOUBT} bytes of something else")))
}

/// A line holds several entries if a journal that lacked its last line ending was appended to.
fn restore_line<C: MediatorContext<Partial: JsonPartial>>(
    context: &mut C,
    &RawLine { bytes, encoding, has_ending }: &RawLine<'_>,
    restored: &mut usize,
) -> Result<(), RestoreError> {
    let bytes = if has_ending { bytes } else { encoding.whole_characters(bytes) };
    let text = encoding.decode(bytes).map_err(caused_by)?;
    check_depth(text.as_bytes(), LINE_DEPTH).map_err(caused_by)?;
    let mut rest = &*text;
    while !rest.trim_start().is_empty() {
        rest = restore_entry(context, rest, has_ending).map_err(|error| RestoreError {
            intact_bytes: (bytes.len() - encoding.length_of(rest)) as u64,
            ..error
        })?;
        *restored += 1;
    }
    Ok(())
}

/// Returns the text after the entry.
fn restore_entry<'a, C: MediatorContext<Partial: JsonPartial>>(
    context: &mut C,
    text: &'a str,
    has_ending: bool,
) -> Result<&'a str, RestoreError> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
    if let Some(Err(error)) = values.next() {
        let is_torn = cut::is_cut_off(text, has_ending);
        return Err(RestoreError { is_torn, ..fault(describe_syntax(&error, text)) });
    }
    let (entry, rest) = text.split_at(values.byte_offset());
    // Merged, the sends of a transaction are checked as a whole before any is written.
    let mut sends = changes_in::<C::Partial>(entry).map_err(fault)?.into_iter();
    let mut changes = sends.next().unwrap_or_default();
    sends.for_each(|later| changes.merge(later));
    context.check_changes(&mut changes).map_err(caused_by)?;
    context.__exchange(&mut changes);
    Ok(rest)
}

/// An error as if its line were the whole journal. `restore` adds what came before and after.
fn fault(problem: String) -> RestoreError {
    RestoreError { line: 1, restored: 0, intact_bytes: 0, is_torn: false, problem, source: None }
}

fn caused_by(source: impl Error + Send + Sync + 'static) -> RestoreError {
    let error = fault(source.to_string());
    RestoreError { source: Some(source.into()), ..error }
}

/// Where and why [`restore`] stopped.
#[derive(Debug)]
pub struct RestoreError {
    line: usize,
    restored: usize,
    intact_bytes: u64,
    is_torn: bool,
    problem: String,
    source: Option<BoxError>,
}

impl RestoreError {
    /// The number of the line at fault, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// How many entries were restored before it.
    pub fn restored(&self) -> usize {
        self.restored
    }

    /// Whether the only fault is a last line that was cut short, as by a crash or a full disk.
    /// The journal never confirmed that write, so its send was not committed.
    pub fn is_torn(&self) -> bool {
        self.is_torn
    }

    /// The length of the part that was restored. Cut a torn file to this before appending to it.
    pub fn intact_bytes(&self) -> u64 {
        self.intact_bytes
    }
}

impl Display for RestoreError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "journal line {}: ", self.line)?;
        match self.is_torn {
            true => formatter.write_str("the last entry is torn; everything before it is restored"),
            false => formatter.write_str(&self.problem),
        }
    }
}

impl Error for RestoreError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.source.as_deref().map(|source| source as _)
    }
}
