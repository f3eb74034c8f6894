//! Splitting JSON Lines, however they were saved.

use std::fmt::{self, Debug, Formatter};
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::iter::FusedIterator;

use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use super::encoding::decode;
use super::{DEFAULT_MAX_BYTES, JsonError, JsonErrorKind};

/// The lines of a JSON Lines file that are not blank, each with its number from 1.
///
/// It reads UTF-8, or UTF-16 with a byte-order mark, and any line ending. A line that is too long or
/// is not UTF-8 is an error, and the next line follows it. An error of the reader is the last item.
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
    /// `None` once it has failed.
    reader: Option<BufReader<DecodeReaderBytes<R, Vec<u8>>>>,
    max_bytes: usize,
    /// The number of the line that is being read.
    number: usize,
    /// The last line ended in CR, so an LF that follows belongs to it.
    after_cr: bool,
    /// The rest of a line that was too long is yet to be passed over.
    skipping: bool,
}

impl<R: Read> JsonLines<R> {
    /// Reads from `reader`, which needs no buffer of its own.
    pub fn new(reader: R) -> Self {
        // Passed through, a byte that is not UTF-8 is an error and not a replacement character.
        let decoded = DecodeReaderBytesBuilder::new().utf8_passthru(true).build(reader);
        let reader = Some(BufReader::new(decoded));
        Self { reader, max_bytes: DEFAULT_MAX_BYTES, number: 1, after_cr: false, skipping: false }
    }

    /// How long a line may be, and so how much is held in memory. The default is 16 MiB.
    #[must_use]
    pub fn max_bytes(mut self, limit: usize) -> Self {
        self.max_bytes = limit;
        self
    }

    /// Reads to the end of a line, or until `line` is past the limit. Returns whether it has ended.
    fn read_line(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        while let Some(reader) = self.reader.as_mut().filter(|_| line.len() <= self.max_bytes) {
            let bytes = match reader.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Ok([]) => break,
                bytes => bytes?,
            };
            let start = usize::from(self.after_cr && bytes[0] == b'\n');
            let end = (start..bytes.len()).find(|&index| matches!(bytes[index], b'\r' | b'\n'));
            if !self.skipping {
                line.extend_from_slice(&bytes[start..end.unwrap_or(bytes.len())]);
            }
            self.after_cr = end.is_some_and(|end| bytes[end] == b'\r');
            let length = end.map_or(bytes.len(), |end| end + 1);
            reader.consume(length);
            if end.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl<R: Read> Iterator for JsonLines<R> {
    type Item = (usize, Result<String, JsonError>);

    fn next(&mut self) -> Option<Self::Item> {
        while self.reader.is_some() {
            let (number, limit, mut line) = (self.number, self.max_bytes, Vec::new());
            let has_ended = match self.read_line(&mut line) {
                Ok(has_ended) => has_ended,
                Err(error) => {
                    self.reader = None;
                    return Some((number, Err(JsonError::caused_by(JsonErrorKind::Io, error))));
                }
            };
            self.number += usize::from(has_ended);
            self.skipping = !has_ended;
            if line.len() > limit {
                let message = format!("the line is longer than the limit of {limit} bytes");
                return Some((number, Err(JsonError::new(JsonErrorKind::TooLarge, message))));
            }
            if !has_ended {
                self.reader = None;
            }
            match decode(&line) {
                Ok(text) if text.trim().is_empty() => {}
                text => return Some((number, text.map(String::from))),
            }
        }
        None
    }
}

impl<R: Read> FusedIterator for JsonLines<R> {}

impl<R> Debug for JsonLines<R> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("JsonLines").field("line", &self.number).finish_non_exhaustive()
    }
}
