//! Splitting JSON Lines, however they were saved.

use std::fmt::{self, Debug, Formatter};
use std::io::{ErrorKind, Read};
use std::iter::FusedIterator;

use super::encoding::Encoding;
use super::{DEFAULT_MAX_BYTES, JsonError, JsonErrorKind};

const READ_BYTES: usize = 8 * 1024;
const DETECTION_BYTES: usize = 4;
const CR: u16 = b'\r' as u16;
const LF: u16 = b'\n' as u16;

/// The lines of a JSON Lines file that are not blank, each with its number from 1.
///
/// It reads UTF-8 and UTF-16, with or without a byte-order mark, and any line ending. A line that
/// is too long or cannot be decoded is an error, and the next line follows it. An error of the
/// reader, or an encoding that it cannot read at all, is the last item.
///
/// ```
/// use mediator::JsonLines;
///
/// let file = "\u{FEFF}{\"event\": \"opened\"}\r\n\r\n{\"event\": \"closed\"}\r\n";
/// let (number, line) = JsonLines::new(file.as_bytes()).last().unwrap();
/// assert_eq!((number, line?.as_str()), (3, r#"{"event": "closed"}"#));
/// # Ok::<(), mediator::JsonError>(())
/// ```
pub struct JsonLines<R> {
    reader: R,
    max_bytes: usize,
    encoding: Option<Encoding>,
    buffer: Vec<u8>,
    /// Where the next line starts, in `buffer` and in the input.
    start: usize,
    offset: u64,
    /// The number of the next line.
    number: usize,
    /// The last line ended in CR, so an LF that follows belongs to it.
    after_cr: bool,
    /// The rest of a line that was too long is yet to be passed over.
    skipping: bool,
    ended: bool,
}

/// A line as it was saved, without its ending.
pub(super) struct RawLine<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) encoding: Encoding,
    pub(super) has_ending: bool,
}

impl<R: Read> JsonLines<R> {
    /// Reads from `reader`, which needs no buffer of its own.
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            max_bytes: DEFAULT_MAX_BYTES,
            encoding: None,
            buffer: Vec::new(),
            start: 0,
            offset: 0,
            number: 1,
            after_cr: false,
            skipping: false,
            ended: false,
        }
    }

    /// How long a line may be, and so how much is held in memory. The default is 16 MiB.
    #[must_use]
    pub fn max_bytes(mut self, limit: usize) -> Self {
        self.max_bytes = limit;
        self
    }

    /// Makes the limit `limit`, also for a line that has just been found too long.
    pub(super) fn allow(&mut self, limit: usize) {
        (self.max_bytes, self.skipping) = (limit, false);
    }

    /// As much as the limit allows of a line that has just been found longer.
    pub(super) fn start_of_line(&self) -> RawLine<'_> {
        let encoding = self.encoding.unwrap_or(Encoding::Utf8);
        RawLine { bytes: &self.buffer[self.start..][..self.max_bytes], encoding, has_ending: false }
    }

    /// The next line, blank or not, with its number and its offset in the input.
    pub(super) fn next_raw(&mut self) -> Option<(usize, u64, Result<RawLine<'_>, JsonError>)> {
        let found = self.find_line().transpose()?;
        let (number, start, offset) = (self.number, self.start, self.offset);
        let line = found.map(|(encoding, length, ending)| {
            self.pass_line(length + ending.map_or(0, |_| encoding.width()), ending);
            let bytes = &self.buffer[start..start + length];
            RawLine { bytes, encoding, has_ending: ending.is_some() }
        });
        Some((number, offset, line))
    }

    /// Reads until the buffer holds a line, and returns its length and what ends it.
    fn find_line(&mut self) -> Result<Option<(Encoding, usize, Option<u16>)>, JsonError> {
        let encoding = self.encoding()?;
        let (width, mut scanned) = (encoding.width(), 0);
        loop {
            let pending = &self.buffer[self.start..];
            let units = pending[scanned..].chunks_exact(width).map(|unit| encoding.unit(unit));
            let found = units.enumerate().find(|&(_, unit)| unit == CR || unit == LF);
            let length = found.map_or(pending.len(), |(index, _)| scanned + index * width);
            let ending = found.map(|(_, unit)| unit);
            scanned = length - length % width;

            if ending == Some(LF) && length == 0 && self.after_cr {
                self.after_cr = false;
                self.consume(width);
            } else if self.skipping && ending.is_some() {
                self.pass_line(std::mem::take(&mut scanned) + width, ending);
            } else if self.skipping {
                self.consume(std::mem::take(&mut scanned));
                if !self.fill()? {
                    return Ok(None);
                }
            } else if scanned > self.max_bytes {
                (self.skipping, self.after_cr) = (true, false);
                let limit = self.max_bytes;
                let message = format!("the line is longer than the limit of {limit} bytes");
                return Err(JsonError::new(JsonErrorKind::TooLarge, message));
            } else if ending.is_some() || !self.fill()? {
                return Ok((ending.is_some() || length > 0).then_some((encoding, length, ending)));
            }
        }
    }

    fn encoding(&mut self) -> Result<Encoding, JsonError> {
        if let Some(encoding) = self.encoding {
            return Ok(encoding);
        }
        while self.buffer.len() < DETECTION_BYTES && self.fill()? {}
        let encoding = Encoding::detect(&self.buffer).inspect_err(|_| self.give_up())?;
        Ok(*self.encoding.insert(encoding))
    }

    fn pass_line(&mut self, length: usize, ending: Option<u16>) {
        self.consume(length);
        self.number += 1;
        (self.after_cr, self.skipping) = (ending == Some(CR), false);
    }

    fn consume(&mut self, length: usize) {
        self.start += length;
        self.offset += length as u64;
    }

    /// Reads once, so that a line from a pipe is passed on without waiting for the next.
    /// Returns whether there was more.
    fn fill(&mut self) -> Result<bool, JsonError> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        let mut chunk = [0; READ_BYTES];
        while !self.ended {
            match self.reader.read(&mut chunk) {
                Ok(0) => self.ended = true,
                Ok(count) => {
                    self.buffer.extend_from_slice(&chunk[..count]);
                    return Ok(true);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    self.give_up();
                    return Err(JsonError::caused_by(JsonErrorKind::Io, error));
                }
            }
        }
        Ok(false)
    }

    fn give_up(&mut self) {
        (self.buffer, self.start, self.ended) = (Vec::new(), 0, true);
    }
}

impl<R: Read> Iterator for JsonLines<R> {
    type Item = (usize, Result<String, JsonError>);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (number, _, line) = self.next_raw()?;
            match line.and_then(|line| line.encoding.decode(line.bytes)) {
                Ok(text) if text.trim().is_empty() => {}
                text => return Some((number, text.map(String::from))),
            }
        }
    }
}

impl<R: Read> FusedIterator for JsonLines<R> {}

impl<R> Debug for JsonLines<R> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("JsonLines").field("line", &self.number).finish_non_exhaustive()
    }
}
