//! Work on raw tokens, which also reaches into the arguments of macros.

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

pub(crate) fn is_punct(token: Option<&TokenTree>, wanted: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == wanted)
}

/// How many `<` are still open after these tokens.
fn angle_depth(tokens: &[TokenTree]) -> usize {
    let (mut depth, mut last) = (0_usize, None);
    for token in tokens.iter().map(Some) {
        if is_punct(token, '<') {
            depth += 1;
        } else if is_punct(token, '>') && !is_punct(last, '-') {
            depth = depth.saturating_sub(1);
        }
        last = token;
    }
    depth
}

/// Splits a list, apart from the commas in `<…>` and in a closure's `|…|`.
pub(crate) fn split_at_commas(tokens: TokenStream) -> Vec<Vec<TokenTree>> {
    let (mut pieces, mut piece, mut in_bars) = (Vec::new(), Vec::new(), false);
    for token in tokens {
        in_bars ^= is_punct(Some(&token), '|');
        if is_punct(Some(&token), ',') && !in_bars && angle_depth(&piece) == 0 {
            pieces.push(std::mem::take(&mut piece));
        } else {
            piece.push(token);
        }
    }
    pieces.push(piece);
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

/// The identifiers and lifetimes that could name a generic parameter.
pub(crate) fn words(tokens: impl ToTokens) -> BTreeSet<String> {
    fn collect(tokens: TokenStream, words: &mut BTreeSet<String>) {
        let (mut last, mut before_last) = (None, None);
        for token in tokens {
            let after_colons = is_punct(last.as_ref(), ':') && is_punct(before_last.as_ref(), ':');
            match &token {
                TokenTree::Group(group) => collect(group.stream(), words),
                TokenTree::Ident(name) if is_punct(last.as_ref(), '\'') => {
                    words.insert(format!("'{name}"));
                }
                TokenTree::Ident(name) if !after_colons => {
                    words.insert(name.to_string());
                }
                _ => {}
            }
            before_last = last.replace(token);
        }
    }
    let mut words = BTreeSet::new();
    collect(tokens.into_token_stream(), &mut words);
    words
}

/// Spells `Self` out, because in generated items it would mean another type.
pub(crate) fn replace_self(tokens: TokenStream, own_type: &TokenStream) -> TokenStream {
    let mut replaced = TokenStream::new();
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        match token {
            TokenTree::Ident(name) if name == "Self" => {
                let starts_path = matches!(tokens.peek(), Some(TokenTree::Punct(next))
                    if next.as_char() == ':' && next.spacing() == Spacing::Joint);
                let spelled = if starts_path { quote!(<#own_type>) } else { own_type.clone() };
                replaced.extend(spelled.into_iter().map(|mut token| {
                    token.set_span(token.span().located_at(name.span()));
                    token
                }));
            }
            TokenTree::Group(group) => {
                let mut inner =
                    Group::new(group.delimiter(), replace_self(group.stream(), own_type));
                inner.set_span(group.span());
                replaced.extend([TokenTree::Group(inner)]);
            }
            token => replaced.extend([token]),
        }
    }
    replaced
}

/// The same tokens, resolving as before, but shown at `span` in errors.
pub(crate) fn respan(tokens: impl ToTokens, span: Span) -> TokenStream {
    let moved = |mut token: TokenTree| {
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), respan(group.stream(), span)).into();
        }
        token.set_span(token.span().located_at(span));
        token
    };
    tokens.into_token_stream().into_iter().map(moved).collect()
}

/// A type or a path as a person would write it.
pub(crate) fn pretty(tokens: impl ToTokens) -> String {
    fn write(tokens: TokenStream, text: &mut String) {
        for token in tokens {
            match token {
                TokenTree::Group(group) => {
                    let (open, close) = match group.delimiter() {
                        Delimiter::Parenthesis => ("(", ")"),
                        Delimiter::Bracket => ("[", "]"),
                        Delimiter::Brace => ("{ ", " }"),
                        Delimiter::None => ("", ""),
                    };
                    let last_word =
                        text.rsplit([' ', '&', '*', '<', '(']).next().unwrap_or_default();
                    if matches!(last_word, "mut" | "const") || last_word.starts_with('\'') {
                        text.push(' ');
                    }
                    text.push_str(open);
                    write(group.stream(), text);
                    text.truncate(text.trim_end().len());
                    text.push_str(close);
                }
                TokenTree::Punct(punct) => match punct.as_char() {
                    mark @ (',' | ';') => text.extend([mark, ' ']),
                    mark @ ('+' | '=') => text.extend([' ', mark, ' ']),
                    '-' => text.push_str(" -"),
                    '>' if text.ends_with('-') => text.push_str("> "),
                    ':' if punct.spacing() == Spacing::Alone && !text.ends_with(':') => {
                        text.push_str(": ")
                    }
                    mark => text.push(mark),
                },
                word => {
                    if text.ends_with(|last: char| last.is_alphanumeric() || "_>\"".contains(last))
                    {
                        text.push(' ');
                    }
                    text.push_str(&word.to_string());
                }
            }
        }
    }
    let mut text = String::new();
    write(tokens.into_token_stream(), &mut text);
    text.replace("::<", "<")
}
