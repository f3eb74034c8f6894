//! Compares an event with its stored copy, field by field.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Member;

use super::policy::{ON_FIELD, ON_VARIANT};
use crate::errors::Errors;
use crate::events::model::{Events, Variant};
use crate::item::Item;
use crate::naming::{echo, local, plain};
use crate::serde::{Direction, Settings, compare_field, implement_comparison};

pub(super) fn expand(events: &Events) -> TokenStream {
    let (item, copy) = (&events.item, local("copy"));
    let variants = events.variants.iter();
    let arms = variants
        .filter(|variant| !variant.inexact && !is_skipped(item, variant))
        .map(|variant| arm(item, variant));
    let statement = quote!(match (self, #copy) { #(#arms)* _ => {} });
    implement_comparison(item, &item.ty, &events.event_generics(), statement)
}

fn arm(item: &Item, Variant { ident, fields, namespace, .. }: &Variant) -> TokenStream {
    let (value, copy, unreported) = (local("value"), local("copy"), Errors::default());
    let runtime = &item.runtime;
    if let Some(namespace) = namespace {
        let inner = super::with_json(item, namespace);
        let compare = quote!(<#inner as #runtime::__private::CompareStored>::__compare_stored);
        return quote!((Self::#ident(#value), Self::#ident(#copy)) => #compare(#value, #copy)?,);
    }
    let (mut values, mut copies, mut statements) = (Vec::new(), Vec::new(), Vec::new());
    for (index, field) in fields.iter().enumerate() {
        let settings = Settings::read(&field.attrs, &ON_FIELD, item, &unreported);
        if !Direction::BOTH.into_iter().all(|way| settings.uses_impl(way)) {
            continue;
        }
        let (member, name): (Member, String) = match &field.ident {
            Some(ident) => (echo(ident).into(), format!("payload.{}", plain(ident))),
            None if fields.len() == 1 => (index.into(), "payload".to_owned()),
            None => (index.into(), format!("payload[{index}]")),
        };
        let [value, copy] = ["value", "copy"].map(|side| local(&format!("{side}{index}")));
        values.push(quote!(#member: #value));
        copies.push(quote!(#member: #copy));
        statements.push(compare_field(item, &name, &field.ty, [quote!(#value), quote!(#copy)]));
    }
    quote!((Self::#ident { #(#values,)* .. }, Self::#ident { #(#copies,)* .. }) => { #(#statements)* })
}

/// The method that says whether an event is `#[serde(skip)]`.
pub(super) fn skipped_method(events: &Events) -> TokenStream {
    let (item @ Item { runtime, .. }, event) = (&events.item, local("event"));
    let arms = events.variants.iter().filter_map(|variant @ Variant { ident, .. }| {
        let Some(namespace) = &variant.namespace else {
            return is_skipped(item, variant).then(|| quote!(Self::#ident { .. } => true,));
        };
        let inner = super::with_json(item, namespace);
        let is_skipped = quote!(<#inner as #runtime::__private::WritePayload>::__is_skipped);
        Some(quote!(Self::#ident(#event) => #is_skipped(#event),))
    });
    quote! {
        fn __is_skipped(&self) -> ::core::primitive::bool {
            match self { #(#arms)* _ => false }
        }
    }
}

fn is_skipped(item: &Item, variant: &Variant) -> bool {
    Settings::read(&variant.attrs, &ON_VARIANT, item, &Errors::default()).given("skip").is_some()
}
