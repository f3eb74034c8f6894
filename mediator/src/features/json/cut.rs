//! Tells the start of an entry from damage, and from a file that is no journal.

use serde::de::IgnoredAny;

use super::keys::starts_entry;

/// How every version's lines start.
const OPENING: &str = r#"{"v":"#;

/// A crash can leave zeros where the file had grown and its data had not yet arrived.
pub(super) fn without_padding(text: &str) -> &str {
    text.trim_end_matches('\0').trim_start()
}

/// Whether `text`, which is not JSON, is what a write that was cut off leaves.
pub(super) fn is_cut_off(text: &str, has_ending: bool) -> bool {
    let text = without_padding(text);
    // The journal writes the ending last, so an editor added this one, perhaps after a typo.
    let looks_whole = has_ending && text.trim_end().ends_with('}');
    !looks_whole && (OPENING.starts_with(text) || starts_entry(text)) && can_go_on(text)
}

/// Whether the only fault in the syntax of `text`, if any, is that it ends.
pub(super) fn can_go_on(text: &str) -> bool {
    let is_sound = |text: &str| {
        let mut values = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
        values.find_map(Result::err).is_none_or(|error| error.is_eof())
    };
    // The parser calls a number that ends before its digits invalid.
    is_sound(text) || (text.ends_with(['-', '+', '.', 'e', 'E']) && is_sound(&format!("{text}0")))
}
