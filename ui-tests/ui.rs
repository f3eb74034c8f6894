//! Programs that must compile, and mistakes that must be explained.
//!
//! To run one topic, and to accept new messages:
//! `TRYBUILD=overwrite cargo test -p mediator-ui-tests --test ui -- ui trybuild=options/`

use std::env;
use std::io::{self, Write};
use std::process::Command;

/// The `.stderr` files hold this compiler's wording.
const STATED_COMPILER: &str = "rustc 1.95.";

// Two sets, because trybuild builds every case of a set that has a pass case, and otherwise
// checks them all in one run.

#[test]
fn ui_pass() {
    trybuild::TestCases::new().pass("pass/*/*.rs");
}

#[test]
fn ui_fail() -> io::Result<()> {
    let rustc = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    let version = Command::new(rustc).arg("--version").output()?.stdout;
    if !version.starts_with(STATED_COMPILER.as_bytes()) {
        // Not `eprintln!`, which the test runner would hide.
        return writeln!(
            io::stderr(),
            "skipped `fail/`: its messages are those of {STATED_COMPILER}x"
        );
    }
    trybuild::TestCases::new().compile_fail("fail/*/*.rs");
    Ok(())
}
