//! Carrying the user's doc comments over to generated items.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, Expr, ExprLit, Lit, Meta};

use crate::item::forwarded;

/// The documentation of one field or variant.
pub(crate) struct Docs {
    /// Each is an expression.
    lines: Vec<TokenStream>,
    comment: TokenStream,
    /// The first paragraph, on one line.
    pub(crate) summary: String,
    /// The `[label]: target` lines, which links in the summary may need.
    pub(crate) link_targets: String,
    pub(crate) hidden: bool,
    deprecated: Option<Attribute>,
}

impl Docs {
    /// `owner` is the type that `Self` means in these docs' links.
    pub(crate) fn new(attributes: &[Attribute], owner: &str) -> Self {
        Self::relinked(attributes, &[("Self", owner)])
    }

    /// For an item in a module beside `owner`.
    pub(crate) fn in_inner_module(attributes: &[Attribute], owner: &str) -> Self {
        Self::relinked(
            attributes,
            &[("super", "super::super"), ("Self", &format!("super::{owner}"))],
        )
    }

    fn relinked(attributes: &[Attribute], renames: &[(&str, &str)]) -> Self {
        let (mut lines, mut text, mut hidden) = (Vec::new(), String::new(), false);
        for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("doc")) {
            match &attribute.meta {
                Meta::NameValue(doc) => match &doc.value {
                    Expr::Lit(ExprLit { lit: Lit::Str(line), .. }) => {
                        let line = renames.iter().fold(without_stars(line.value()), relink);
                        text.extend([&line, "\n"]);
                        lines.push(line.to_token_stream());
                    }
                    computed => lines.push(computed.to_token_stream()),
                },
                Meta::List(list) => hidden |= list.tokens.to_string() == "hidden",
                Meta::Path(_) => {}
            }
        }
        // An example is tested where the user wrote it, and not again at each copy.
        let comment = match text.contains("```") || text.contains("~~~") {
            true => quote!(#[cfg_attr(not(doctest), #(doc = #lines),*)]),
            false => quote!(#(#[doc = #lines])*),
        };
        let link_targets = (text.lines().map(str::trim))
            .filter(|line| line.starts_with('[') && line.contains("]: "))
            .flat_map(|line| [line, "\n"])
            .collect();
        let deprecated = forwarded(attributes, "deprecated").cloned();
        Self { lines, comment, summary: first_paragraph(&text), link_targets, hidden, deprecated }
    }

    /// The user's comment, as a constant string.
    pub(crate) fn text(&self) -> TokenStream {
        let lines = &self.lines;
        if lines.is_empty() { quote!("") } else { quote!(::core::concat!(#(#lines, "\n"),*)) }
    }

    /// The user's comment, followed by `note` on what the generated item is. It inherits
    /// `deprecated` and `doc(hidden)` too.
    pub(crate) fn with(&self, note: &str) -> TokenStream {
        let Self { comment, deprecated, .. } = self;
        let hidden = self.hidden.then(|| quote!(#[doc(hidden)]));
        let note = if comment.is_empty() { doc(note) } else { doc(&format!("\n{note}")) };
        quote!(#comment #note #hidden #deprecated)
    }
}

/// Indented like a `///` comment, so that the two mix.
pub(crate) fn doc(text: &str) -> TokenStream {
    let text = format!(" {}", text.replace('\n', "\n "));
    quote!(#[doc = #text])
}

/// Replaces `from` where it starts the path of a link.
fn relink(mut line: String, (from, to): &(&str, &str)) -> String {
    const AROUND: [(&str, &str); 7] = [
        ("[", "::"),
        ("[`", "::"),
        ("](", "::"),
        ("]: ", "::"),
        ("[", "]"),
        ("[`", "`]"),
        ("](", ")"),
    ];
    if line.contains(from) {
        for (before, after) in AROUND {
            line = line.replace(&format!("{before}{from}{after}"), &format!("{before}{to}{after}"));
        }
    }
    line
}

/// Rustdoc drops the margin of a `/** … */` comment, but not that of a copy in an attribute.
fn without_stars(text: String) -> String {
    let Some((first, rest)) = text.trim_end().split_once('\n') else { return text };
    let rest: Option<Vec<&str>> =
        rest.lines().map(|line| line.trim_start().strip_prefix('*')).collect();
    rest.map(|rest| format!("{first}\n{}", rest.join("\n"))).unwrap_or(text)
}

fn first_paragraph(text: &str) -> String {
    let is_prose = |line: &&str| {
        !line.is_empty() && !["```", "~~~", "# "].iter().any(|mark| line.starts_with(mark))
    };
    let lines = text.lines().map(str::trim).skip_while(|line| line.is_empty());
    lines.take_while(is_prose).collect::<Vec<_>>().join(" ")
}
