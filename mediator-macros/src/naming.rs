//! The names of generated items.

use proc_macro2::{Ident, Span};
use syn::Visibility;
use syn::ext::IdentExt;

/// Points at the user's token but belongs to the macro, so that no lint (dead code, deprecation,
/// case) holds the user to account for generated code.
pub(crate) fn generated_at(span: Span) -> Span {
    Span::call_site().located_at(span)
}

/// The user's identifier, for use in generated code.
pub(crate) fn echo(ident: &Ident) -> Ident {
    named(&plain(ident), ident.span())
}

/// The user's visibility. A declaration that started with their own token would count as theirs.
pub(crate) fn echo_visibility(visibility: &Visibility) -> Visibility {
    let mut visibility = visibility.clone();
    let keyword = match &mut visibility {
        Visibility::Public(keyword) => keyword,
        Visibility::Restricted(restricted) => &mut restricted.pub_token,
        _ => return visibility,
    };
    keyword.span = generated_at(keyword.span);
    visibility
}

/// An identifier for any word, keywords of any edition included.
pub(crate) fn named(name: &str, origin: Span) -> Ident {
    let span = generated_at(origin);
    match name {
        "crate" | "self" | "super" | "Self" | "_" => Ident::new(&format!("{name}_"), span),
        _ if KEYWORDS.split(' ').any(|keyword| keyword == name) => Ident::new_raw(name, span),
        _ => Ident::new(name, span),
    }
}

const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub \
    ref return static struct trait true try type typeof unsafe unsized use virtual where while yield";

/// A local variable that cannot capture or shadow one of the user's names. Hygiene does not cover
/// items: without the prefix, a constant of the same name would turn the binding into a pattern.
pub(crate) fn local(name: &str) -> Ident {
    Ident::new(&format!("__{name}"), Span::mixed_site())
}

/// The identifier without any `r#`.
pub(crate) fn plain(ident: &Ident) -> String {
    ident.unraw().to_string()
}

/// An acronym counts as one word: `HTTPError` gives `http_error`.
pub(crate) fn snake_case(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    let mut snake = String::new();
    for (index, letter) in letters.iter().enumerate() {
        let starts_word = letter.is_uppercase()
            && letters[..index].last().is_some_and(|&before| match before.is_uppercase() {
                true => letters.get(index + 1).is_some_and(|after| after.is_lowercase()),
                false => before != '_',
            });
        if starts_word {
            snake.push('_');
        }
        snake.extend(letter.to_lowercase());
    }
    snake
}

/// The known word that `wanted` is most likely a misspelling of, if any is close.
pub(crate) fn nearest<'a>(wanted: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (edits, word) = known.map(|word| (distance(wanted, word), word)).min()?;
    (edits <= 2.max(wanted.len() / 3) || word.starts_with(wanted)).then_some(word)
}

fn distance(from: &str, to: &str) -> usize {
    let mut row: Vec<usize> = (0..=to.chars().count()).collect();
    for removed in from.chars() {
        let mut diagonal = row[0];
        row[0] += 1;
        for (column, added) in to.chars().enumerate() {
            let replaced = diagonal + usize::from(removed != added);
            diagonal = row[column + 1];
            row[column + 1] = replaced.min(diagonal + 1).min(row[column] + 1);
        }
    }
    row[row.len() - 1]
}
