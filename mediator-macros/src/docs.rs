//! Carrying the user's doc comments over to generated items.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, Expr, ExprLit, Lit, Meta};

use crate::item::forwarded;

/// The documentation of one field or variant.
pub(crate) struct Docs {
    comment: TokenStream,
    /// The first paragraph, on one line.
    pub(crate) summary: String,
    pub(crate) hidden: bool,
    deprecated: Option<Attribute>,
}

impl Docs {
    /// `owner` is the type that `Self` means in these docs' links.
    pub(crate) fn new(attributes: &[Attribute], owner: &str) -> Self {
        let (mut lines, mut text, mut hidden) = (Vec::new(), String::new(), false);
        for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("doc")) {
            match &attribute.meta {
                Meta::NameValue(doc) => match &doc.value {
                    Expr::Lit(ExprLit { lit: Lit::Str(line), .. }) => {
                        let line = relink(&line.value(), owner);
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
        let deprecated = forwarded(attributes, "deprecated").cloned();
        Self { comment, summary: first_paragraph(&text), hidden, deprecated }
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

fn relink(line: &str, owner: &str) -> String {
    let mut line = line.to_owned();
    if line.contains("Self") {
        for (before, after) in [
            ("[", "::"),
            ("[`", "::"),
            ("](", "::"),
            ("]: ", "::"),
            ("[", "]"),
            ("[`", "`]"),
            ("](", ")"),
        ] {
            line =
                line.replace(&format!("{before}Self{after}"), &format!("{before}{owner}{after}"));
        }
    }
    line
}

fn first_paragraph(text: &str) -> String {
    let lines = text.lines().map(|line| line.trim().trim_start_matches("* "));
    let is_prose =
        |line: &&str| !line.is_empty() && !line.starts_with("```") && !line.starts_with("~~~");
    lines.skip_while(|line| line.is_empty()).take_while(is_prose).collect::<Vec<_>>().join(" ")
}
