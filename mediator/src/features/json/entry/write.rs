//! Building an entry.

use std::fmt::{self, Debug, Formatter};

use serde::{Serialize, Serializer};

use super::HEAD;
use crate::features::json::encoding::{MAX_DEPTH, check_depth};
use crate::features::json::event::{PAYLOAD, PayloadOf};
use crate::features::json::marks::Marks;
use crate::features::json::round_trip::{read_back, unwritable, write_line};
use crate::features::json::{JsonEvent, JsonPartial, probe};
use crate::model::error::BoxError;

/// One large change should not hold its memory for the life of the mediator.
const KEPT_CAPACITY: usize = 64 * 1024;

/// The sends of one commit, as a line in the journal's form.
///
/// [`restore`](crate::restore) applies such a line, and [`read_events`](super::read_events) and
/// [`read_changes`](super::read_changes) take it apart.
#[derive(Default)]
pub struct Entry {
    /// The line, and past `length` whatever a failed `push` left.
    buffer: Vec<u8>,
    length: usize,
    /// Where the last send's `changes` end.
    sends_end: usize,
    sends: usize,
    marks: Marks,
}

impl Entry {
    /// An entry with no sends.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a send.
    ///
    /// # Errors
    /// The event or the changes cannot be written as JSON, or the changes would not read back.
    /// The error names the field, and the entry stays as it was.
    pub fn push<E: JsonEvent, P: JsonPartial>(
        &mut self,
        event: &E,
        changes: &P,
    ) -> Result<(), BoxError> {
        let json = write_send(&mut self.buffer, self.length, event, changes)?;
        self.marks.note(|| read_back::<P>("changes", json).map(drop))?;
        Ok(self.close()?)
    }

    /// Adds a send whose event must read back too, for a log from which events are delivered. Each
    /// check is given the JSON that was written, and the value that was read back from it.
    ///
    /// # Errors
    /// As for [`push`](Self::push), or the event would not read back, or a check failed.
    pub fn push_deliverable<E: JsonEvent, P: JsonPartial>(
        &mut self,
        event: &E,
        changes: &P,
        check_event: impl FnOnce(&str, E) -> Result<(), BoxError>,
        check_changes: impl FnOnce(&str, P) -> Result<(), BoxError>,
    ) -> Result<(), BoxError> {
        let json = serde_json::to_string(event).map_err(|error| unwritable("", event, &error))?;
        check_event(&json, read_back("", &json)?)?;
        let json = write_send(&mut self.buffer, self.length, event, changes)?;
        let mut marks = self.marks.clone();
        check_changes(json, marks.note(|| read_back("changes", json))?)?;
        self.marks = marks;
        Ok(self.close()?)
    }

    /// Whether there is no send, and so no line.
    pub fn is_empty(&self) -> bool {
        self.sends == 0
    }

    /// The line, without an ending.
    pub fn as_str(&self) -> &str {
        std::str::from_utf8(&self.buffer[..self.length]).expect("serde_json writes UTF-8")
    }

    /// Removes every send.
    pub fn clear(&mut self) {
        (self.length, self.sends) = (0, 0);
        self.marks.clear();
        self.buffer.clear();
        self.buffer.shrink_to(KEPT_CAPACITY);
    }

    /// The line with its ending.
    pub(in crate::features::json) fn ended(&mut self) -> &[u8] {
        self.buffer.truncate(self.length);
        self.buffer.push(b'\n');
        &self.buffer
    }

    /// Makes the send at the end of the buffer a part of the line.
    fn close(&mut self) -> serde_json::Result<()> {
        if self.sends > 0 {
            self.buffer.splice(self.sends_end..self.length, *b"},{");
        }
        if self.sends == 1 {
            self.buffer.splice(HEAD.len()..HEAD.len(), *br#""sends":[{"#);
        }
        self.sends += 1;
        self.sends_end = self.buffer.len();
        if self.sends > 1 {
            self.buffer.extend_from_slice(b"}]");
        }
        if let Some(marks) = self.marks.to_store() {
            self.buffer.extend_from_slice(br#","nested":"#);
            serde_json::Serializer::new(&mut self.buffer).collect_map(marks)?;
        }
        self.buffer.push(b'}');
        self.length = self.buffer.len();
        Ok(())
    }
}

/// Puts a send after a line of this `length`, and returns the JSON of its changes.
fn write_send<'a>(
    buffer: &'a mut Vec<u8>,
    length: usize,
    event: &impl JsonEvent,
    changes: &impl Serialize,
) -> Result<&'a str, BoxError> {
    buffer.truncate(length);
    if length == 0 {
        buffer.extend_from_slice(HEAD.as_bytes());
    }
    probe::check_entry(PAYLOAD, &PayloadOf(event))?;
    buffer.extend_from_slice(br#""event":"#);
    serde_json::to_writer(&mut *buffer, event.name())?;
    buffer.extend_from_slice(br#","payload":"#);
    write_value(buffer, PAYLOAD, &PayloadOf(event))?;
    buffer.extend_from_slice(br#","changes":"#);
    Ok(std::str::from_utf8(write_value(buffer, "changes", changes)?)?)
}

fn write_value<'a>(
    buffer: &'a mut Vec<u8>,
    key: &str,
    value: &impl Serialize,
) -> Result<&'a [u8], BoxError> {
    let start = buffer.len();
    write_line(buffer, key, value)?;
    let json = &buffer[start..];
    // Whole JSON takes two bytes for each level.
    if json.len() >= 2 * MAX_DEPTH {
        check_depth(json, MAX_DEPTH - 1)?;
    }
    Ok(json)
}

impl Debug for Entry {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Entry").field(&self.as_str()).finish()
    }
}
