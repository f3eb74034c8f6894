//! Sends the events in a JSON Lines file to a cart, and prints the cart.
//!
//! ```sh
//! cargo run --example replay -- examples/replay/events.jsonl
//! ```

mod cart;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use mediator::{BoxError, JsonErrorKind, JsonLines};

use cart::{Cart, CartMediator};

const USAGE: &str = "\
usage: replay [FILE]

Sends each line of FILE, or of standard input, to a cart, and prints the cart as JSON.
A line is an event, as in {\"event\": \"user:login\", \"payload\": {\"user\": \"ada\"}}.
Bad lines are reported by number and left out.

Exit status: 0 if every line was sent, 1 if some were bad, 2 if the input could not be read.";

const NOT_LINES: &str = "the input is JSON spread over several lines, but each event needs one \
line; `jq -c '.[]'` converts an array, and `jq -c .` a series of objects";

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    match run(&arguments) {
        Ok(0) => ExitCode::SUCCESS,
        Ok(_) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("replay: {error}");
            ExitCode::from(2)
        }
    }
}

/// Returns the number of bad lines.
fn run(arguments: &[OsString]) -> Result<usize, BoxError> {
    let (output, report) = (io::stdout().lock(), io::stderr().lock());
    match arguments {
        [] => replay(io::stdin(), output, report),
        [path] if path == "-" => replay(io::stdin(), output, report),
        [option] if option == "-h" || option == "--help" => {
            println!("{USAGE}");
            Ok(0)
        }
        [path] => match File::open(path) {
            Ok(file) => replay(file, output, report),
            Err(error) => Err(format!("cannot open {}: {error}", Path::new(path).display()).into()),
        },
        _ => Err(format!("expected one file\n\n{USAGE}").into()),
    }
}

fn replay(
    input: impl Read,
    mut output: impl Write,
    mut report: impl Write,
) -> Result<usize, BoxError> {
    let cart = CartMediator::new(Cart::default());
    let mut bad_lines = 0;
    let mut lines = JsonLines::new(input).peekable();
    match lines.peek() {
        None => writeln!(report, "the input has no events")?,
        // Every line of such a file would be reported, and none with the real cause.
        Some((_, Ok(first))) if matches!(first.trim(), "[" | "{") => return Err(NOT_LINES.into()),
        Some(_) => {}
    }
    for (number, line) in lines {
        match line.and_then(|line| cart.send_json(line)) {
            Ok(_) => {}
            Err(error) if error.kind() == JsonErrorKind::Io => {
                return Err(format!("cannot read line {number}: {error}").into());
            }
            Err(error) => {
                writeln!(report, "line {number}: {error}")?;
                bad_lines += 1;
            }
        }
    }
    writeln!(output, "{}", cart.read(serde_json::to_string_pretty)?)?;
    Ok(bad_lines)
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    fn replay(input: &[u8]) -> (Value, Vec<String>) {
        let (mut output, mut report) = (Vec::new(), Vec::new());
        let bad_lines = super::replay(input, &mut output, &mut report).unwrap();
        let report: Vec<_> = String::from_utf8(report).unwrap().lines().map(String::from).collect();
        assert_eq!(bad_lines, report.len());
        (serde_json::from_slice(&output).unwrap(), report)
    }

    #[test]
    fn the_sample_gives_its_cart_as_written_and_as_windows_saves_it() {
        let sample = include_str!("events.jsonl");
        let windows = format!("\u{FEFF}{}", sample.lines().collect::<Vec<_>>().join("\r\n"));
        let windows: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let items = json!([{"name": "Café crème", "cents": 1320}, {"name": "Mug", "cents": 900}]);
        for input in [sample.as_bytes(), &windows] {
            assert_eq!(replay(input), (json!({"user": "zoë", "items": items}), Vec::new()));
        }
    }

    #[test]
    fn an_empty_file_and_an_indented_array_are_named_as_such() {
        let mut report = Vec::new();
        assert_eq!(super::replay(&b"\n"[..], Vec::new(), &mut report).unwrap(), 0);
        assert_eq!(report, b"the input has no events\n");

        let array = b"[\n  {\"event\": \"cleared\"}\n]";
        let error = super::replay(&array[..], Vec::new(), Vec::new()).unwrap_err();
        assert_eq!(error.to_string(), super::NOT_LINES);
    }

    #[test]
    fn bad_lines_are_reported_by_number_and_left_out() {
        let (cart, report) = replay(
            br#"{"event": "item:added", "payload": {"name": "Mug", "cents": 900}}

{"event": "item:removed", "payload": 3}
oops
{"event": "user:login", "payload": {"user": "ada"}}"#,
        );
        assert_eq!(cart, json!({"user": "ada", "items": []}));
        assert_eq!(
            report,
            [
                r#"line 1: event "item:added": cancelled: sign in first"#,
                r#"line 3: event "item:removed": cannot edit `items`: `remove` at index 3, but the length is 0"#,
                "line 4: not JSON: expected value at column 1",
            ]
        );
    }
}
