//! An attribute macro sees its item before `cfg` is applied, and a derive sees it after. So the
//! attribute only hands its options to a hidden derive. It never opens the enum's body, which thus
//! reaches the compiler exactly as it was written.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::quote;
use syn::{Attribute, Meta, parse_quote};

use super::parse::ON_ENUM;
use crate::errors::Errors;
use crate::fragments::spell_out;
use crate::item::runtime_path;
use crate::naming::{named, plain};
use crate::options::Options;
use crate::tokens::is_punct;

pub(crate) fn attribute(options: TokenStream, item: TokenStream) -> TokenStream {
    let tokens = top_level(item.clone());
    let count = tokens.chunks(2).take_while(|pair| is_punct(pair.first(), '#')).count();
    let (attributes, declaration) = tokens.split_at(2 * count);
    let (Some((body, header)), Some(name)) = (declaration.split_last(), type_name(declaration))
    else {
        let errors = Errors::default();
        errors.add(
            quote!(mediator_events),
            "`#[mediator_events]` goes on an enum, with one variant for each event",
        );
        return quote!(#errors #item);
    };

    let mut all_options = vec![spell_out(options)];
    let (mut earlier, mut later) = (TokenStream::new(), TokenStream::new());
    for attribute in attributes.chunks(2) {
        match meta(attribute) {
            // The attribute can be repeated, so that `cfg_attr` can add options.
            Some(meta) if is_repeat(&meta) => {
                all_options.extend(meta.require_list().map(|list| list.tokens.clone()));
            }
            // A helper attribute has to come after the derive that introduces it.
            Some(meta) if is_helper(&meta) => later.extend(attribute.iter().cloned()),
            _ => earlier.extend(attribute.iter().cloned()),
        }
    }
    let helpers: Vec<Attribute> =
        all_options.iter().map(|options| parse_quote!(#[__mediator_events(#options)])).collect();
    // Mistakes are the derive's to report.
    let runtime = runtime_path(&Options::read(&helpers, &ON_ENUM, None, &Errors::default()));
    let header = spell_out(header.iter().cloned().collect());
    let emit = named(&format!("__emit_{name}"), Span::call_site());
    // If `runtime` is wrong, the two imports fail as one error. The compiler then passes over the
    // call, and after a failed glob it reports no missing name. `Flow` makes the glob count as used.
    // The derive comes last, so that it sees the enum as any other attribute macro leaves it.
    quote! {
        use #runtime::__emit as #emit;
        const _: () = { use #runtime::*; let _: Flow; };
        #emit! {
            #earlier
            #[derive(#runtime::__private::MediatorEvents)]
            #(#helpers)*
            #later
            #header #body
        }
    }
}

/// The item's tokens, even if it was passed on as `$item`.
fn top_level(item: TokenStream) -> Vec<TokenTree> {
    let mut tokens: Vec<TokenTree> = item.into_iter().collect();
    while let Some(TokenTree::Group(group)) = tokens.last() {
        if group.delimiter() != Delimiter::None {
            break;
        }
        let inner = group.stream();
        tokens.pop();
        tokens.extend(inner);
    }
    tokens
}

/// A struct or a union counts, as the derive has better advice for those.
fn type_name(declaration: &[TokenTree]) -> Option<String> {
    let mut words = declaration.iter().filter_map(|token| match token {
        TokenTree::Ident(word) if word != "pub" => Some(plain(word)),
        _ => None,
    });
    let keyword = words.next()?;
    words.next().filter(|_| matches!(&*keyword, "enum" | "struct" | "union"))
}

fn meta(attribute: &[TokenTree]) -> Option<Meta> {
    let [_, TokenTree::Group(brackets)] = attribute else { return None };
    syn::parse2(spell_out(brackets.stream())).ok()
}

fn is_repeat(meta: &Meta) -> bool {
    meta.path().segments.last().is_some_and(|last| last.ident == "mediator_events")
}

fn is_helper(meta: &Meta) -> bool {
    ["event", "mediator", "serde", "schemars"].iter().any(|name| meta.path().is_ident(name))
}
