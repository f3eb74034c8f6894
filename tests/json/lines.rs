//! Splitting JSON Lines.

use std::io::{self, Read};

use mediator::{JsonErrorKind, JsonLines};

use crate::shop::{savings, utf16};

/// Gives one byte at a time, with an interruption before each.
struct Trickle<'a>(&'a [u8], bool);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { Err(io::ErrorKind::Interrupted.into()) } else { self.0.read(&mut buffer[..1]) }
    }
}

/// The lines, which must not depend on how the bytes arrive.
fn split(bytes: &[u8], limit: usize) -> Vec<String> {
    let collect = |reader: &mut dyn Read| -> Vec<String> {
        (JsonLines::new(reader).max_bytes(limit))
            .map(|(number, line)| {
                format!("{number} {}", line.unwrap_or_else(|error| error.to_string()))
            })
            .collect()
    };
    let lines = collect(&mut &*bytes);
    assert_eq!(collect(&mut Trickle(bytes, false)), lines);
    lines
}

#[test]
fn lines_keep_their_numbers_however_they_were_saved() {
    // In UTF-16, these two characters hold the bytes of LF and CR.
    let text = "{}\n\n \t\n\"\u{0A0D}\u{010A}\"\n[1]";
    for saved in
        savings(text).into_iter().chain(utf16(text)).chain(utf16(&text.replace('\n', "\r\n")))
    {
        assert_eq!(split(&saved, 99), ["1 {}", "4 \"\u{0A0D}\u{010A}\"", "5 [1]"]);
    }
    assert!(split(b"", 99).is_empty());
}

#[test]
fn joined_files_may_each_have_a_byte_order_mark() {
    assert_eq!(split("\u{FEFF}1\r\n\u{FEFF}2\n".as_bytes(), 99), ["1 1", "2 2"]);
}

#[test]
fn a_bad_line_does_not_cost_the_next() {
    let too_long = "the line is longer than the limit of 4 bytes";
    assert_eq!(
        split(b"1234\r\n12345\r\n\"\xE9\"\r123456789\n7\n123456", 4),
        [
            "1 1234",
            &format!("2 {too_long}"),
            "3 byte 2 (0xE9) is not UTF-8; save the input as UTF-8",
            &format!("4 {too_long}"),
            "5 7",
            &format!("6 {too_long}"),
        ]
    );
}

#[test]
fn an_endless_line_is_refused_and_a_long_one_is_not_held() {
    let (_, line) = JsonLines::new(io::repeat(b'x')).max_bytes(1000).next().unwrap();
    assert_eq!(line.unwrap_err().kind(), JsonErrorKind::TooLarge);

    let allocated = allocation_counter::measure(|| {
        let input = io::repeat(b'x').take(1 << 20).chain(&b"\n7"[..]);
        let (number, line) = JsonLines::new(input).max_bytes(1000).last().unwrap();
        assert_eq!((number, line.unwrap().as_str()), (2, "7"));
    });
    assert!(allocated.bytes_max < 1 << 16, "{allocated:?}");
}

#[test]
fn a_line_is_passed_on_before_more_is_read_and_a_failure_is_the_end() {
    struct Failing;

    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("gone"))
        }
    }

    let mut lines = JsonLines::new(b"true\r".chain(Failing));
    assert_eq!(lines.next().unwrap().1.unwrap(), "true");
    let error = lines.next().unwrap().1.unwrap_err();
    assert_eq!(
        (error.kind(), error.get_ref().unwrap().downcast_ref::<io::Error>().unwrap().to_string()),
        (JsonErrorKind::Io, "gone".into())
    );
    assert!(lines.next().is_none());
}
