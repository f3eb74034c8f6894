//! The user's own `bound = "…"`.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{BoundLifetimes, LitStr, Token, TypeParamBound, WherePredicate, parse_quote};

use crate::errors::Errors;
use crate::tokens::words;

/// What `'de` is called here, as the bounds end up on impls that have a `'de` of their own.
const INPUT: &str = "'__input";

/// Nothing is borrowed from the input, so a bound that names `'de` must hold for every lifetime.
pub(super) fn parse(text: &LitStr, errors: &Errors) -> Vec<WherePredicate> {
    let parser = Punctuated::<WherePredicate, Token![,]>::parse_terminated;
    match text.parse().and_then(|tokens| parser.parse2(rename_input(tokens))) {
        Ok(predicates) => predicates.into_iter().filter_map(for_every_input).collect(),
        Err(_) => {
            errors.add(text, "expected bounds, as in `\"T: Serialize\"`");
            Vec::new()
        }
    }
}

fn rename_input(tokens: TokenStream) -> TokenStream {
    let mut is_lifetime = false;
    let rename = |token: TokenTree| {
        let is_tick = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '\'');
        match (std::mem::replace(&mut is_lifetime, is_tick), token) {
            (true, TokenTree::Ident(name)) if name == "de" => {
                Ident::new(&INPUT[1..], name.span()).into()
            }
            (_, TokenTree::Group(group)) => {
                let mut renamed = Group::new(group.delimiter(), rename_input(group.stream()));
                renamed.set_span(group.span());
                renamed.into()
            }
            (_, token) => token,
        }
    };
    tokens.into_iter().map(rename).collect()
}

/// Leaves out what only says how long the input lives.
fn for_every_input(predicate: WherePredicate) -> Option<WherePredicate> {
    let WherePredicate::Type(mut predicate) = predicate else {
        return (!names_input(&predicate)).then_some(predicate);
    };
    let bounds = std::mem::take(&mut predicate.bounds).into_iter();
    predicate.bounds = bounds
        .filter(|bound| !matches!(bound, TypeParamBound::Lifetime(_)) || !names_input(bound))
        .collect();
    // A `for` cannot stand both before the type and before a trait.
    if predicate.lifetimes.is_some() || names_input(&predicate.bounded_ty) {
        declare_input(&mut predicate.lifetimes);
    } else {
        for bound in predicate.bounds.iter_mut().filter(names_input) {
            if let TypeParamBound::Trait(bound) = bound {
                declare_input(&mut bound.lifetimes);
            }
        }
    }
    Some(WherePredicate::Type(predicate))
}

fn names_input(tokens: &impl ToTokens) -> bool {
    words(tokens).contains(INPUT)
}

fn declare_input(binder: &mut Option<BoundLifetimes>) {
    let binder = binder.get_or_insert_with(|| parse_quote!(for<>));
    if !names_input(binder) {
        binder.lifetimes.push(parse_quote!('__input));
    }
}
