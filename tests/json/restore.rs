//! Reading the journal.

use std::io::{self, Read};

use mediator::{RestoreError, restore};

use crate::shop::*;

fn entry(changes: &str) -> String {
    format!("{{\"v\":1,\"event\":\"edited\",\"payload\":null,\"changes\":{changes}}}\n")
}

fn push(item: &str) -> String {
    entry(&format!(r#"{{"items":[{{"push":"{item}"}}],"rate":-1.5e-7}}"#))
}

fn read(journal: impl AsRef<[u8]>) -> (Vec<String>, Result<usize, RestoreError>) {
    let mut shop = Shop::default();
    let outcome = restore(&mut shop, journal.as_ref());
    (shop.items, outcome)
}

#[test]
fn it_reads_a_journal_however_it_was_saved() {
    let text = format!("{}\n \n{}", push("é"), push("🦀").trim_end());
    for saved in savings(&text) {
        let (items, outcome) = read(saved);
        assert_eq!((items, outcome.unwrap()), (vec!["é".into(), "🦀".into()], 2));
    }
    assert_eq!(read("").1.unwrap(), 0);
}

#[test]
fn a_last_line_cut_at_any_byte_is_torn_and_can_be_mended() {
    let (first, last) = (push("a"), push("é🦀\\u00e9"));
    // The second start is a journal that had lost its last line ending before it was appended to.
    for start in [first.as_str(), first.trim_end()] {
        for kept in 1..last.len() - 1 {
            for padding in [&[][..], &[0; 9]] {
                let cut = &last.as_bytes()[..kept];
                let mut file = [start.as_bytes(), cut, padding].concat();
                let (items, outcome) = read(&file);
                let error = outcome.unwrap_err();
                assert!(error.is_torn(), "{kept}: {error}");
                assert_eq!((items, error.restored()), (vec!["a".into()], 1));

                file.truncate(error.intact_bytes() as usize);
                file.extend(push("b").bytes());
                assert_eq!(read(file).0, ["a", "b"]);
            }
        }
    }
}

#[test]
fn a_torn_line_is_reported_by_number() {
    for tail in ["{\"v\":1,", "\0\0\0\0"] {
        let error = read(format!("{}\r\n{tail}", push("a").trim_end())).1.unwrap_err();
        let expected = "journal line 2: the last entry is torn; everything before it is restored";
        assert_eq!(error.to_string(), expected);
        assert_eq!((error.line(), error.intact_bytes()), (2, push("a").len() as u64 + 1));
    }
}

#[test]
fn any_other_fault_stops_the_restore_and_is_not_called_torn() {
    let both = |rest: &str| entry(&format!(r#"{{"items":[{{"push":"x"}}],{rest}}}"#));
    for (line, start) in [
        (
            "{\"v\":1,\n".to_owned() + &push("x"),
            "not JSON: EOF while parsing an object at column 7",
        ),
        (entry(r#"{"total":1,}"#).trim_end().into(), "not JSON: key must be a string"),
        (entry(r#"{"total":1"#), "not JSON: EOF while parsing an object"),
        ("{\"v\":1,\"event\":\"a\0\0\"\n".into(), "not JSON: control character"),
        (r#"{"user":"a snapshot"#.into(), "not JSON: EOF while parsing a string"),
        (
            "{\n\"v\": 1\n}".into(),
            "not JSON: EOF while parsing an object at column 1; if the JSON is pretty",
        ),
        (
            "[\n{}\n]".into(),
            "not JSON: EOF while parsing a list at column 1; if this starts a list",
        ),
        (r#"{"v":1.0,"changes":{}}"#.into(), "the entry has version 1.0"),
        ("hello".into(), "not JSON: expected value at column 1"),
        ("[1]".into(), "not a journal entry: expected an object"),
        (r#"{"event":"edited"}"#.into(), "not a journal entry: missing field `v`"),
        (r#"{"changes":7,"v":2}"#.into(), "the entry has version 2, and this release reads 1"),
        (r#"{"v":1}"#.into(), "missing field `changes`"),
        (both(r#""gone":1"#), "`changes.gone`: unknown field `gone`"),
        (both(r#""settings":{"theme":1}"#), "`changes.settings.theme`: invalid type: integer `1`"),
        (both(r#""stock":[{"remove":1}]"#), "cannot edit `stock`: `remove` of a key"),
        (entry(&"[".repeat(100_000)), "not JSON: expected value"),
        (r#"{"v":1,"changes":{},"changes":{}}"#.into(), "not a journal entry: duplicate key"),
        (r#"{"v":1,"changes":{},"meta":{"user":1}}"#.into(), "`meta.user`: invalid type"),
    ] {
        let (items, outcome) = read(push("a") + &line);
        let error = outcome.unwrap_err();
        assert!(error.to_string().starts_with(&format!("journal line 2: {start}")), "{error}");
        assert_eq!((items, error.is_torn(), error.restored()), (vec!["a".into()], false, 1));
    }
}

#[test]
fn a_failure_of_the_reader_is_not_a_torn_line() {
    struct Unplugged;

    impl Read for Unplugged {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("unplugged"))
        }
    }

    let start = push("a") + "{\"v\"";
    let error = restore(&mut Shop::default(), start.as_bytes().chain(Unplugged)).unwrap_err();
    assert_eq!(error.to_string(), "journal line 2: unplugged");
    assert_eq!((error.is_torn(), error.restored()), (false, 1));
    assert!(error.get_ref().is::<io::Error>());
}

#[test]
fn a_journal_that_was_saved_as_utf16_is_refused_whole() {
    for saved in utf16(&push("a")) {
        let error = read(saved).1.unwrap_err();
        assert!(
            error.to_string().ends_with("save the input as UTF-8") && !error.is_torn(),
            "{error}"
        );
    }
}

#[test]
fn events_that_no_longer_exist_and_added_keys_do_not_matter() {
    let line = r#"{"at":5,"v":1,"event":"gone","payload":[1],"changes":{"items":[{"push":"a"}]}}"#;
    assert_eq!(read(line).0, ["a"]);
}

#[test]
fn a_line_is_not_held_to_the_limit_on_outside_input() {
    let (items, outcome) = read(push(&"x".repeat(16 << 20)));
    assert_eq!((items[0].len(), outcome.unwrap()), (16 << 20, 1));
}

#[test]
fn a_file_that_is_no_journal_is_refused_before_its_end() {
    for (start, filler) in [("", b'x'), ("[1", b'1'), ("", 0), ("", 0xFF)] {
        let mut endless = io::repeat(filler).take(u64::MAX);
        let error =
            restore(&mut Shop::default(), start.as_bytes().chain(&mut endless)).unwrap_err();
        assert_eq!((error.is_torn(), error.line(), error.intact_bytes()), (false, 1, 0), "{error}");
        assert!(u64::MAX - endless.limit() < 1 << 17, "{start}: {error}");
    }
}

#[test]
fn a_damaged_line_that_ends_at_a_bracket_is_not_taken_for_pretty_printing() {
    let error = read("{\"v\":1,\"changes\":{\n".to_owned() + &push("a")).1.unwrap_err();
    assert_eq!(
        error.to_string(),
        "journal line 1: not JSON: EOF while parsing an object at column 18"
    );
}

#[test]
fn a_large_last_entry_that_a_power_cut_left_as_zeros_is_torn() {
    for start in ["", r#"{"v":1,"event":"edi"#] {
        let error = read(push("a") + start + &"\0".repeat(5 << 20)).1.unwrap_err();
        assert_eq!((error.is_torn(), error.restored()), (true, 1), "{error}");
    }
}

#[test]
fn a_long_line_is_read_and_can_be_torn() {
    let item = "é🦀\\u00e9".repeat(6000);
    for shift in ["", " ", "  "] {
        let line = format!("{shift}{}", push(&item));
        for saved in &savings(&line)[..2] {
            assert_eq!(read(saved).0, ["é🦀é".repeat(6000)]);
        }
        let cut = [&line.as_bytes()[..70_000], &[0; 100_000]].concat();
        assert!(read(cut).1.unwrap_err().is_torn());
    }
}
