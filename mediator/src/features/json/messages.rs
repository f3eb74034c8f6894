//! The parser's errors, as a person can act on them.

use serde_path_to_error::{Path, Segment};

/// What people write that looks like JSON and is not, by how it starts.
const HABITS: &[(&[&str], &str)] = &[
    (&["NaN", "Infinity"], "JSON has no NaN or infinity"),
    (&["True", "False", "None"], "JSON has `true`, `false` and `null`"),
    (&["//", "/*", "#"], "JSON has no comments"),
    (&["```"], "remove the Markdown fence"),
    (&["'", "‘", "’", "“", "”"], "JSON needs straight double quotes"),
];

/// For a text that is not JSON at all.
pub(super) fn describe_syntax(error: &serde_json::Error, text: &str) -> String {
    let (before, at_fault) = line_at_fault(error, text)
        .split_at_checked(error.column().saturating_sub(1))
        .unwrap_or_default();
    let habit =
        HABITS.iter().find(|(starts, _)| starts.iter().any(|start| at_fault.starts_with(start)));
    let has_spare_comma = at_fault.trim_end() == ","
        || (at_fault.starts_with(['}', ']']) && before.trim_end().ends_with(','));
    let advice =
        habit.map(|&(_, advice)| advice).or(has_spare_comma.then_some("remove the last comma"));
    // At an early end, the place is that of the last character, which is not at fault.
    match advice.filter(|_| !error.is_eof()) {
        Some(advice) => format!("not JSON: {}; {advice}", describe(error, text)),
        None => format!("not JSON: {}", describe(error, text)),
    }
}

fn line_at_fault<'a>(error: &serde_json::Error, text: &'a str) -> &'a str {
    text.split('\n').nth(error.line().saturating_sub(1)).unwrap_or_default()
}

/// The parser's message and place. A text of one line has just a column, as the line that
/// matters is the one in the caller's file.
pub(super) fn describe(error: &serde_json::Error, text: &str) -> String {
    let (message, line, column) = (error.to_string(), error.line(), error.column());
    let Some(message) = message.strip_suffix(&format!(" at line {line} column {column}")) else {
        return printable(&message);
    };
    // The parser counts bytes, and an editor counts characters.
    let at_fault = line_at_fault(error, text);
    let column = at_fault.char_indices().take_while(|&(offset, _)| offset < column).count().max(1);
    match text.contains('\n') {
        true => format!("{} at line {line}, column {column}", printable(message)),
        false => format!("{} at column {column}", printable(message)),
    }
}

/// Like `describe`, with the keys that lead to the fault.
pub(super) fn describe_at(path: &Path, error: &serde_json::Error, text: &str) -> String {
    let mut place = String::new();
    for segment in path {
        match segment {
            Segment::Seq { .. } => place.push_str(&segment.to_string()),
            // A key that was refused, which the message names.
            Segment::Unknown => {}
            _ => place.extend([".", &segment.to_string()]),
        }
    }
    match place.strip_prefix('.') {
        Some(place) => format!("`{}`: {}", printable(place), describe(error, text)),
        None => describe(error, text),
    }
}

/// Messages quote the input, which can be huge or hold escapes that a terminal would obey.
fn printable(text: &str) -> String {
    const KEPT_AT_EACH_END: usize = 200;
    let tail_start = text.chars().count().saturating_sub(KEPT_AT_EACH_END);
    let mut shown = String::new();
    for (index, character) in text.chars().enumerate() {
        if (KEPT_AT_EACH_END..tail_start).contains(&index) {
            shown.extend((index == KEPT_AT_EACH_END).then_some('…'));
        } else if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
