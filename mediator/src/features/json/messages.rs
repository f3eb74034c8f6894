//! The parser's errors, as a person can act on them.

use serde::de::IgnoredAny;
use serde_path_to_error::{Path, Segment};

use super::MAX_DEPTH;

/// What people write that looks like JSON and is not, by how it starts.
const HABITS: &[(&[&str], &str)] = &[
    (&["NaN", "Infinity"], "JSON has no NaN or infinity"),
    (&["True", "False", "None"], "JSON has `true`, `false` and `null`"),
    (&["//", "/*", "#"], "JSON has no comments"),
    (&["\0"], "if the input is UTF-16, save it as UTF-8"),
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
    match advice.filter(|_| !error.is_eof()).or_else(|| advice_on_lines(text)) {
        Some(advice) => format!("not JSON: {}; {advice}", describe(error, text)),
        None => format!("not JSON: {}", describe(error, text)),
    }
}

/// For what may be sound JSON that was not split into one object a line.
fn advice_on_lines(text: &str) -> Option<&'static str> {
    let text = text.trim();
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
    let rest = match values.next()? {
        Ok(_) => text[values.byte_offset()..].trim_start(),
        Err(_) => "",
    };
    if text.starts_with('{') && rest.trim_start_matches([',', ' ']).starts_with('{') {
        return Some("several objects are run together, so give each one a line of its own");
    }
    if text == "[" {
        return Some(
            "if this starts a list, put each of its objects on one line, as `jq -c '.[]'` does",
        );
    }
    let is_member = text.starts_with('"') && rest.starts_with(':');
    let is_piece = is_member || text.ends_with(['{', '[']) || text.starts_with(['}', ']']);
    (is_piece && !text.contains('\n') && !text.starts_with("{\""))
        .then_some("if the JSON is pretty-printed, put each object on one line, as `jq -c` does")
}

fn line_at_fault<'a>(error: &serde_json::Error, text: &'a str) -> &'a str {
    text.split('\n').nth(error.line().saturating_sub(1)).unwrap_or_default()
}

/// The parser's message and place. A text of one line has just a column, as the line that
/// matters is the one in the caller's file.
pub(super) fn describe(error: &serde_json::Error, text: &str) -> String {
    let (message, line, column) = (without_position(error), error.line(), error.column());
    if line == 0 {
        return message;
    }
    // The parser counts bytes, and an editor counts characters.
    let at_fault = line_at_fault(error, text);
    let column = at_fault.char_indices().take_while(|&(offset, _)| offset < column).count().max(1);
    match text.contains('\n') {
        true => format!("{message} at line {line}, column {column}"),
        false => format!("{message} at column {column}"),
    }
}

/// The parser's message alone, for a text that the user never sees.
pub(super) fn without_position(error: &serde_json::Error) -> String {
    if is_too_deep(error) {
        return format!("the JSON is nested deeper than the limit of {MAX_DEPTH}");
    }
    let message = error.to_string();
    let position = format!(" at line {} column {}", error.line(), error.column());
    printable(message.strip_suffix(&position).unwrap_or(&message))
}

/// The parser has no code for this error that can be read.
pub(super) fn is_too_deep(error: &serde_json::Error) -> bool {
    error.is_syntax() && error.to_string().starts_with("recursion limit exceeded")
}

/// Puts before `problem` the keys that lead to it: `root`, which may be empty, and then `path`.
pub(super) fn placed(root: &str, path: &Path, problem: &str) -> String {
    let mut place = root.to_owned();
    for segment in path {
        match segment {
            Segment::Seq { .. } => place.push_str(&segment.to_string()),
            // A key that was refused, which the message names.
            Segment::Unknown => {}
            _ => place.extend([".", &segment.to_string()]),
        }
    }
    match place.strip_prefix('.').unwrap_or(&place) {
        "" => problem.to_owned(),
        place => format!("`{}`: {problem}", printable(place)),
    }
}

/// Messages quote the input, which can be huge or hold escapes that a terminal would obey.
pub(super) fn printable(text: &str) -> String {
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
