//! Programs that must compile, and mistakes that must be explained.
//!
//! To run one topic, and to accept new messages:
//! `TRYBUILD=overwrite cargo test -p mediator-ui-tests --test ui -- ui trybuild=options/`

use std::path::PathBuf;
use std::{fs, io};

// Two sets, because trybuild builds every case of a set that has a pass case, and otherwise
// checks them all in one run.

/// trybuild accepts warnings, so a case starts with `#![deny(warnings, dead_code)]`.
#[test]
fn ui_pass() {
    trybuild::TestCases::new().pass("pass/*/*.rs");
}

/// `.ci/run` fails if this is ignored. Below `#[test]`, the condition would have no effect.
#[rustversion::attr(not(stable(1.95)), ignore = "the expected messages are those of Rust 1.95")]
#[test]
fn ui_fail() {
    trybuild::TestCases::new().compile_fail("fail/*/*.rs");
}

/// A case that is meant to give several starts with a comment such as `// 3 errors: the reason`.
#[test]
fn each_mistake_gives_one_error() -> io::Result<()> {
    for case in fail_cases()? {
        let source = fs::read_to_string(&case)?;
        let stated = source.strip_prefix("// ").and_then(|comment| comment.split_once(" errors:"));
        let expected = stated.and_then(|(count, _)| count.parse().ok()).unwrap_or(1);
        let messages = fs::read_to_string(case.with_extension("stderr"))?;
        let errors = messages.lines().filter(|line| line.starts_with("error")).count();
        assert_eq!(errors, expected, "{}", case.display());
        // Their text depends on whether the `rust-src` component is installed.
        assert!(!messages.contains("$RUST/"), "{} quotes the standard library", case.display());
    }
    Ok(())
}

fn fail_cases() -> io::Result<Vec<PathBuf>> {
    let mut cases = Vec::new();
    for topic in fs::read_dir("fail")? {
        for file in fs::read_dir(topic?.path())? {
            cases.push(file?.path());
        }
    }
    cases.retain(|case| case.extension().is_some_and(|ending| ending == "rs"));
    Ok(cases)
}
