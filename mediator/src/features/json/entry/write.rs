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
        self.buffer.truncate(self.length);
        if self.is_empty() {
            self.buffer.extend_from_slice(HEAD.as_bytes());
        }
        probe::check_entry(PAYLOAD, &PayloadOf(event))?;
        self.buffer.extend_from_slice(br#""event":"#);
        serde_json::to_writer(&mut self.buffer, event.name())?;
        self.buffer.extend_from_slice(br#","payload":"#);
        self.write_value(PAYLOAD, &PayloadOf(event))?;
        self.buffer.extend_from_slice(br#","changes":"#);
        let start = self.write_value("changes", changes)?;
        self.marks.note(|| read_back::<P>("changes", &self.buffer[start..]))?;
        Ok(self.close()?)
    }

    /// Adds a send whose event must read back too, for a log from which events are delivered.
    ///
    /// # Errors
    /// As for [`push`](Self::push), or the event would not read back.
    pub fn push_deliverable<E: JsonEvent, P: JsonPartial>(
        &mut self,
        event: &E,
        changes: &P,
    ) -> Result<(), BoxError> {
        self.buffer.truncate(self.length);
        serde_json::to_writer(&mut self.buffer, event)
            .map_err(|error| unwritable("", event, &error))?;
        read_back::<E>("", &self.buffer[self.length..])?;
        self.push(event, changes)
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

    /// Returns where the value starts.
    fn write_value(&mut self, key: &str, value: &impl Serialize) -> Result<usize, BoxError> {
        let start = self.buffer.len();
        write_line(&mut self.buffer, key, value)?;
        // Whole JSON takes two bytes for each level.
        if self.buffer.len() - start >= 2 * MAX_DEPTH {
            check_depth(&self.buffer[start..], MAX_DEPTH - 1)?;
        }
        Ok(start)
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

impl Debug for Entry {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Entry").field(&self.as_str()).finish()
    }
}
