//! Reading the journal.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::io::Read;

use serde::de::IgnoredAny;

use super::encoding::check_depth;
use super::entry::{LINE_DEPTH, NOT_AN_OBJECT, changes_in};
use super::lines::{JsonLines, RawLine};
use super::messages::describe_syntax;
use super::{JsonErrorKind, JsonPartial, cut};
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
    let (mut restored, mut limit) = (0, FIRST_LOOK);
    while let Some((line, raw)) = lines.next_raw() {
        let next_limit = match raw {
            Ok(raw) => restore_line(context, &raw, &mut restored).map(|()| FIRST_LOOK),
            // Whatever was written must be readable, however large.
            Err(error) if error.kind() == JsonErrorKind::TooLarge => {
                (check_start(&lines.start_of_line(limit), restored > 0)
                    .map(|()| limit.saturating_mul(4)))
                .map_err(|fault| (fault, lines.offset()))
            }
            Err(error) => Err((Fault::caused_by(error), lines.offset())),
        };
        limit = next_limit.map_err(|(Fault { problem, source, is_cut_short }, intact_bytes)| {
            let is_torn = is_cut_short && lines.next().is_none();
            RestoreError { line, restored, intact_bytes, is_torn, problem, source }
        })?;
        lines.allow(limit);
    }
    Ok(restored)
}

/// Says whether the rest of a long line is worth holding.
fn check_start(
    &RawLine { bytes, encoding, .. }: &RawLine<'_>,
    follows_entry: bool,
) -> Result<(), Fault> {
    let text = encoding.decode(encoding.whole_characters(bytes)).map_err(Fault::caused_by)?;
    check_depth(text.as_bytes(), LINE_DEPTH).map_err(Fault::caused_by)?;
    let start = cut::without_padding(&text);
    if !start.is_empty() && !start.starts_with('{') {
        return Err(Fault::new(NOT_AN_OBJECT.to_owned()));
    }
    if !cut::can_go_on(start) {
        let error = serde_json::from_str::<IgnoredAny>(start).err();
        return error.map_or(Ok(()), |error| Err(Fault::new(describe_syntax(&error, start))));
    }
    let credible = if cut::starts_entry(start) { encoding.length_of(start) } else { 0 };
    // In what has proved to be a journal, a power cut may leave zeros as long as any entry.
    match bytes.len() - credible < MAX_DOUBT || (follows_entry && cut::is_cut_off(&text, false)) {
        true => Ok(()),
        false => Err(Fault::new(format!(
            "not a journal entry: it has over {MAX_DOUBT} bytes of something else"
        ))),
    }
}

/// A line holds several entries if a journal that lacked its last line ending was appended to.
/// An error comes with the offset of the entry at fault.
fn restore_line<C: MediatorContext<Partial: JsonPartial>>(
    context: &mut C,
    &RawLine { bytes, encoding, offset, has_ending }: &RawLine<'_>,
    restored: &mut usize,
) -> Result<(), (Fault, u64)> {
    let bytes = if has_ending { bytes } else { encoding.whole_characters(bytes) };
    let text = (encoding.decode(bytes))
        .and_then(|text| check_depth(text.as_bytes(), LINE_DEPTH).map(|()| text))
        .map_err(|error| (Fault::caused_by(error), offset))?;
    let mut rest = &*text;
    while !rest.trim_start().is_empty() {
        rest = restore_entry(context, rest, has_ending)
            .map_err(|fault| (fault, offset + (bytes.len() - encoding.length_of(rest)) as u64))?;
        *restored += 1;
    }
    Ok(())
}

/// Returns the text after the entry.
fn restore_entry<'a, C: MediatorContext<Partial: JsonPartial>>(
    context: &mut C,
    text: &'a str,
    has_ending: bool,
) -> Result<&'a str, Fault> {
    let (entry, rest) = text.split_at(entry_length(text, has_ending)?);
    // Merged, the sends of a transaction are checked as a whole before any is written.
    let mut sends = changes_in::<C::Partial>(entry).map_err(Fault::new)?.into_iter();
    let mut changes = sends.next().unwrap_or_default();
    sends.for_each(|later| changes.merge(later));
    context.check_changes(&mut changes).map_err(Fault::caused_by)?;
    context.swap_changes(&mut changes, &mut Default::default());
    Ok(rest)
}

fn entry_length(text: &str, has_ending: bool) -> Result<usize, Fault> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
    let Some(Err(error)) = values.next() else { return Ok(values.byte_offset()) };
    Err(Fault {
        is_cut_short: cut::is_cut_off(text, has_ending),
        ..Fault::new(describe_syntax(&error, text))
    })
}

struct Fault {
    problem: String,
    source: Option<BoxError>,
    /// It looks like the start of an entry. That makes it torn if nothing follows.
    is_cut_short: bool,
}

impl Fault {
    fn new(problem: String) -> Self {
        Self { problem, source: None, is_cut_short: false }
    }

    fn caused_by(source: impl Into<BoxError>) -> Self {
        let source = source.into();
        Self { problem: source.to_string(), source: Some(source), is_cut_short: false }
    }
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
