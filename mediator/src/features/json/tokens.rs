//! Walks JSON text without building a tree, which would round numbers and take many times the memory.
//!
//! The text must be JSON. On anything else the results mean nothing, but there is no panic.

use std::borrow::Cow;
use std::iter::from_fn;

/// Each string, number, word and punctuation mark, with its offset.
pub(super) fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let (bytes, mut end) = (text.as_bytes(), 0);
    let is_mark = |byte: u8| matches!(byte, b'{' | b'}' | b'[' | b']' | b',' | b':');
    from_fn(move || {
        let start = end + bytes.get(end..)?.iter().position(|byte| !byte.is_ascii_whitespace())?;
        end = start + 1;
        if bytes[start] == b'"' {
            while *bytes.get(end)? != b'"' {
                end += if bytes[end] == b'\\' { 2 } else { 1 };
            }
            end += 1;
        } else if !is_mark(bytes[start]) {
            let is_word = |&&byte: &&u8| !is_mark(byte) && !byte.is_ascii_whitespace();
            end += bytes[end..].iter().take_while(is_word).count();
        }
        Some((start, &text[start..end]))
    })
}

/// The text of each item of a list. For an object, that is each key and each value in turn.
pub(super) fn items(text: &str) -> impl Iterator<Item = &str> {
    let mut tokens = tokens(text).skip(1);
    from_fn(move || {
        let (start, mut last) = tokens.find(|&(_, token)| !matches!(token, "," | ":"))?;
        let (mut offset, mut depth) = (start, 0_usize);
        loop {
            match last {
                "{" | "[" => depth += 1,
                "}" | "]" => depth = depth.checked_sub(1)?,
                _ => {}
            }
            if depth == 0 {
                return Some(&text[start..offset + last.len()]);
            }
            (offset, last) = tokens.next()?;
        }
    })
}

/// Each key of an object, with the text of its value.
pub(super) fn members(text: &str) -> impl Iterator<Item = (Cow<'_, str>, &str)> {
    let mut items = items(text);
    from_fn(move || Some((unquote(items.next()?)?, items.next()?)))
}

/// What `token` holds, if it is a string.
pub(super) fn unquote(token: &str) -> Option<Cow<'_, str>> {
    match token.contains('\\') {
        true => serde_json::from_str::<String>(token).ok().map(Cow::Owned),
        false => token.strip_prefix('"')?.strip_suffix('"').map(Cow::Borrowed),
    }
}
