//! An attribute macro sees its item before `cfg` is applied, and a derive sees it after. So the
//! attribute only hands its options to a hidden derive.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Attribute, DeriveInput, Meta, parse_quote};

use super::parse::ON_ENUM;
use crate::errors::Errors;
use crate::item::runtime_path;
use crate::options::Options;

pub(crate) fn attribute(options: TokenStream, item: TokenStream) -> TokenStream {
    let Ok(mut input) = syn::parse2::<DeriveInput>(item.clone()) else {
        // The compiler has already reported any syntax error.
        let errors = Errors::default();
        if syn::parse2::<syn::Item>(item.clone()).is_ok() {
            errors.add(
                quote!(mediator_events),
                "`#[mediator_events]` goes on an enum, with one variant for each event",
            );
        }
        return quote!(#errors #item);
    };

    // The attribute can be repeated, so that `cfg_attr` can add options.
    let mut helpers: Vec<Attribute> = vec![parse_quote!(#[__mediator_events(#options)])];
    input.attrs.retain(|attribute| {
        let repeated =
            attribute.path().segments.last().is_some_and(|last| last.ident == "mediator_events");
        if let (true, Meta::List(list)) = (repeated, &attribute.meta) {
            let options = &list.tokens;
            helpers.push(parse_quote!(#[__mediator_events(#options)]));
        }
        !repeated
    });

    // Mistakes are the derive's to report.
    let runtime = runtime_path(&Options::read(&helpers, &ON_ENUM, None, &Errors::default()));
    // A helper attribute has to come after the derive that introduces it.
    let is_helper = |attribute: &Attribute| {
        ["event", "mediator", "serde"].iter().any(|name| attribute.path().is_ident(name))
    };
    let later: Vec<Attribute>;
    (later, input.attrs) = input.attrs.into_iter().partition(is_helper);
    // Last, so that it sees the enum as any other attribute macro leaves it.
    input.attrs.push(parse_quote!(#[derive(#runtime::__private::MediatorEvents)]));
    input.attrs.extend(helpers.into_iter().chain(later));
    quote!(#input)
}
