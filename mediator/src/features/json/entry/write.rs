//! Building an entry.

use std::collections::BTreeMap;
use std::fmt::{self, Debug, Formatter};

use super::HEAD;
use crate::features::json::marks::Marks;
use crate::features::json::round_trip::{round_trip, write};
use crate::features::json::{JsonEvent, JsonPartial};
use crate::model::error::BoxError;
use crate::model::meta::Meta;

/// One large change should not hold its memory for the life of the mediator.
const KEPT_CAPACITY: usize = 64 * 1024;

/// The sends of one commit, as a line in the journal's form.
///
/// [`restore`](crate::restore) applies such a line, and [`read_sends`](super::read_sends) takes it apart.
#[derive(Default)]
pub struct Entry {
    line: Line,
    marks: Marks,
    /// For the event, the changes and their copies. They are kept, to spare each send the allocations.
    buffers: [Vec<u8>; 3],
}

#[derive(Default)]
struct Line {
    text: String,
    /// Where the keys of the last send end.
    sends_end: usize,
    sends: usize,
}

impl Entry {
    /// An entry with no sends.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a send, with the [current](Meta::current) metadata. It adds nothing for an event that is
    /// `#[serde(skip)]` and has no changes to store.
    ///
    /// # Errors
    /// The event or the changes would not read back equal. The error names the field, and the entry
    /// stays as it was.
    pub fn push<E: JsonEvent, P: JsonPartial>(
        &mut self,
        event: &E,
        changes: &P,
    ) -> Result<(), BoxError> {
        self.push_if(event, changes, |_| Ok(()))
    }

    /// [`push`](Self::push) with a further check, which is given the JSON of the changes.
    ///
    /// # Errors
    /// As for `push`, or `check` failed.
    pub fn push_if<E: JsonEvent, P: JsonPartial>(
        &mut self,
        event: &E,
        changes: &P,
        check: impl FnOnce(&str) -> Result<(), BoxError>,
    ) -> Result<(), BoxError> {
        let [for_event, for_changes, for_copy] = &mut self.buffers;
        if event.__is_skipped() {
            let problem = "the event is `#[serde(skip)]`, so it may change only skipped fields";
            let changes_nothing: bool =
                changes.is_empty() || write("changes", changes, for_changes)? == b"{}";
            return if changes_nothing { Ok(()) } else { Err(problem.into()) };
        }
        let (event_json, copy) = round_trip("", event, for_event, for_copy)?;
        event.__compare_stored(&copy).map_err(|path| unequal(&path))?;

        let mut marks = self.marks.clone();
        let (changes_json, copy) =
            marks.note(|| round_trip("changes", changes, for_changes, for_copy))?;
        changes.__compare_fields(&copy).map_err(|path| unequal(&format!("changes.{path}")))?;
        check(changes_json)?;

        self.marks = marks;
        Ok(self.line.append(&event_json[1..event_json.len() - 1], changes_json, &self.marks)?)
    }

    /// Whether there is no send, and so no line.
    pub fn is_empty(&self) -> bool {
        self.line.sends == 0
    }

    /// The line, without an ending.
    pub fn as_str(&self) -> &str {
        &self.line.text
    }

    /// Removes every send.
    pub fn clear(&mut self) {
        (self.line.sends_end, self.line.sends) = (0, 0);
        self.marks.clear();
        self.line.text.clear();
        self.line.text.shrink_to(KEPT_CAPACITY);
        for buffer in &mut self.buffers {
            buffer.clear();
            buffer.shrink_to(KEPT_CAPACITY);
        }
    }

    /// The line with its ending. Only `clear` may follow.
    pub(in crate::features::json) fn ended(&mut self) -> &[u8] {
        self.line.text.push('\n');
        self.line.text.as_bytes()
    }
}

impl Line {
    fn append(&mut self, event: &str, changes: &str, marks: &Marks) -> serde_json::Result<()> {
        let (line, meta) = (&mut self.text, Meta::current());
        line.truncate(self.sends_end);
        if self.sends == 1 {
            line.insert_str(HEAD.len(), r#""sends":[{"#);
        }
        line.extend([if self.sends == 0 { HEAD } else { "},{" }, event, r#","changes":"#, changes]);
        if !meta.is_empty() {
            let pairs: BTreeMap<&str, &str> = meta.iter().collect();
            line.extend([r#","meta":"#, &serde_json::to_string(&pairs)?]);
        }
        (self.sends, self.sends_end) = (self.sends + 1, line.len());
        if self.sends > 1 {
            line.push_str("}]");
        }
        if let Some(marks) = marks.to_store() {
            line.extend([r#","nested":"#, &serde_json::to_string(&marks)?]);
        }
        line.push('}');
        Ok(())
    }
}

#[cold]
fn unequal(path: &str) -> String {
    format!(
        "`{path}` would read back as another value with the same JSON; give the two different JSON, \
         or, if the loss is on purpose, put `#[mediator(inexact)]` on the context's field or \
         `#[event(inexact)]` on the variant"
    )
}

impl Debug for Entry {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Entry").field(&self.as_str()).finish()
    }
}
