//! Reading the journal.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::io::Read;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::error::Category;

use super::JsonPartial;
use super::encoding::check_depth;
use super::journal::VERSION;
use super::lines::{JsonLines, RawLine};
use super::messages::{describe, describe_at, describe_syntax};
use crate::model::context::MediatorContext;
use crate::model::error::BoxError;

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
    // Whatever was written must be readable, however large.
    let mut lines = JsonLines::new(journal).max_bytes(usize::MAX);
    let mut restored = 0;
    while let Some((line, raw)) = lines.next_raw() {
        let (fault, intact_bytes) = match raw {
            Ok(raw) => match restore_line(context, &raw, &mut restored) {
                Ok(()) => continue,
                Err(failure) => failure,
            },
            Err(error) => (Fault::caused_by(error), lines.offset()),
        };
        let is_torn = fault.is_cut_short && lines.next().is_none();
        let Fault { problem, source, .. } = fault;
        return Err(RestoreError { line, restored, intact_bytes, is_torn, problem, source });
    }
    Ok(restored)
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
        .and_then(|text| check_depth(text.as_bytes()).map(|()| text))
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
    #[derive(Deserialize)]
    struct Entry<P> {
        changes: P,
    }

    let (entry, rest) = text.split_at(entry_length(text, has_ending)?);
    check_version(entry)?;
    let Entry { mut changes } =
        serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(entry))
            .map_err(|error| Fault::new(describe_at(error.path(), error.inner(), entry)))?;
    context.check_changes(&mut changes).map_err(Fault::caused_by)?;
    context.swap_changes(&mut changes);
    Ok(rest)
}

fn entry_length(text: &str, has_ending: bool) -> Result<usize, Fault> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
    let Some(Err(error)) = values.next() else { return Ok(values.byte_offset()) };
    // A crash can leave zeros where the file had grown and its data had not yet arrived.
    let could_be_entry = text.trim_start().starts_with(['{', '\0']);
    Err(Fault {
        is_cut_short: could_be_entry && (!has_ending || error.classify() == Category::Eof),
        ..Fault::new(describe_syntax(&error, text))
    })
}

/// Read on its own, since another version may change all the rest.
fn check_version(entry: &str) -> Result<(), Fault> {
    #[derive(Deserialize)]
    struct Head {
        v: u64,
    }

    let is_object = entry.trim_start().starts_with('{');
    let problem = match serde_json::from_str::<Head>(entry) {
        _ if !is_object => "not a journal entry: expected an object".to_owned(),
        Ok(Head { v: VERSION }) => return Ok(()),
        Ok(Head { v }) => format!("the entry has version {v}, and this release reads {VERSION}"),
        Err(error) => format!("not a journal entry: {}", describe(&error, entry)),
    };
    Err(Fault::new(problem))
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
