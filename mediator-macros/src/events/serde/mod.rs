//! `Serialize` and `Deserialize`.
//!
//! The runtime handles the name. The payloads are left to serde's own derive, on two private
//! copies of the enum, so that the attributes on a variant's fields mean what they always do.

mod compare;
mod copies;
mod policy;
mod schema;

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::spanned::Spanned;
use syn::{Field, Generics, Type};

use super::model::{Events, Namespace, Variant};
use crate::errors::Errors;
use crate::item::Item;
use crate::naming::{echo, local, plain};
use crate::serde::{Bounds, Direction, Settings, Stated};
use crate::tokens::respan;
use crate::verified::verified;
use copies::Copier;
use policy::ON_ENUM;

pub(super) fn expand(events: &Events, errors: &Errors) -> TokenStream {
    if !events.is_enum {
        return TokenStream::new();
    }
    let item @ Item { ident, runtime, attrs, .. } = &events.item;
    let settings = Settings::read(attrs, &ON_ENUM, item, errors);
    let mut bounds = Bounds::new(item, errors);
    let stated = bounds.add_stated(&settings, Stated::default());
    let cases = settings.cases("rename_all_fields");
    let mut copier = Copier { item, errors, bounds, helpers: Vec::new() };
    let (written, read): (Vec<TokenStream>, Vec<TokenStream>) =
        events.variants.iter().map(|variant| copier.variant(variant, stated, cases)).unzip();

    let Copier { bounds, helpers, .. } = copier;
    let generics = events.event_generics();
    let [to_write, to_read] = Direction::BOTH.map(|way| bounds.added_to(&generics, &[way]));
    let to_both = bounds.added_to(&generics, &Direction::BOTH);
    let (write_clause, (parameters, arguments, read_clause)) =
        (&to_write.where_clause, to_read.split_for_impl());
    let both_clause = &to_both.where_clause;
    let (renaming, remote) =
        (settings.forward(|name| name == "rename_all_fields"), ident.to_string());
    let shared = quote!(#[serde(crate = "__serde", remote = #remote, bound = "")] #renaming);
    let shadows = shadows(events);
    let uses_trait = (events.namespaces().next())
        .map(|_| quote!(use #runtime::__private::WritePayload as __WritePayload;));
    let (writing, reading, ty) = (writing(events, &to_write), reading(events, &to_read), &item.ty);
    let comparison = compare::expand(events);
    let schema = events.schema.then(|| schema::expand(events, errors));
    quote! {
        use #runtime::__private::serde as __serde;

        const _: () = {
            #uses_trait
            #shadows

            #[derive(__serde::Serialize)]
            #shared
            #[serde(untagged)]
            enum __Written #generics #write_clause { #(#written)* }

            #writing
        };

        #[derive(__serde::Deserialize)]
        #shared
        #[serde(deny_unknown_fields)]
        enum __Read #generics #read_clause { #(#read)* }

        impl #parameters __Read #arguments #read_clause { #(#helpers)* }

        #[automatically_derived]
        impl #parameters #runtime::JsonEvent for #ty #both_clause {}

        #reading
        #comparison
        #schema
    }
}

/// Serde's derive binds each field by its name, which a constant of that name would forbid. A
/// function hides the constant, and forbids nothing.
fn shadows(events: &Events) -> TokenStream {
    let fields = || events.variants.iter().flat_map(|variant| &variant.fields);
    let in_use: String = fields()
        .map(|Field { attrs, ty, .. }| {
            let settings = attrs.iter().filter(|attribute| attribute.path().is_ident("serde"));
            quote!(#(#settings)* #ty,).to_string()
        })
        .collect();
    let in_use: BTreeSet<&str> =
        in_use.split(|letter: char| !letter.is_alphanumeric() && letter != '_').collect();
    let names: BTreeSet<Ident> = (fields().filter_map(|field| field.ident.as_ref()))
        .filter(|name| !in_use.contains(&*plain(name)))
        .map(echo)
        .collect();
    names.iter().map(|name| quote!(fn #name() {})).collect()
}

/// The namespace's enum, checked to have the option `serde` too.
fn with_json(item: &Item, namespace: &Namespace) -> TokenStream {
    // What is no enum of events has been reported as that.
    let domain = Type::Verbatim(respan(&namespace.verified, namespace.event.span()));
    verified(item, &domain, quote!(has_json))
}

fn writing(events: &Events, generics: &Generics) -> TokenStream {
    let (Item { runtime, ty, .. }, is_skipped) = (&events.item, compare::skipped_method(events));
    let ((parameters, _, where_clause), format) = (generics.split_for_impl(), local("format"));
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::__private::WritePayload for #ty #where_clause {
            #is_skipped

            fn serialize_payload<__S: __serde::Serializer>(
                &self,
                #format: __S,
            ) -> ::core::result::Result<__S::Ok, __S::Error> {
                __Written::serialize(self, #format)
            }
        }

        #[automatically_derived]
        impl #parameters __serde::Serialize for #ty #where_clause {
            fn serialize<__S: __serde::Serializer>(
                &self,
                #format: __S,
            ) -> ::core::result::Result<__S::Ok, __S::Error> {
                #runtime::__private::serialize_event(self, #format)
            }
        }
    }
}

fn reading(events: &Events, generics: &Generics) -> TokenStream {
    let Events { item: Item { ident: event, runtime, ty, .. }, kind, .. } = events;
    let (parameters, _, where_clause) = generics.split_for_impl();
    let mut with_input = generics.clone();
    with_input.params.insert(0, syn::parse_quote!('__de));
    let (parameters_with_input, _, _) = with_input.split_for_impl();
    let (format, wanted, payload) = (local("format"), local("kind"), local("payload"));
    let namespaces = events.namespaces().map(|(Variant { ident, .. }, namespace)| {
        let inner = with_json(&events.item, namespace);
        let read = quote!(<#inner as #runtime::__private::ReadPayload>::deserialize_payload);
        quote!(#kind::#ident(#wanted) => #read(#wanted, #payload).map(#event::#ident),)
    });
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::__private::ReadPayload for #ty #where_clause {
            fn deserialize_payload<'__de, __D: __serde::Deserializer<'__de>>(
                #wanted: #kind,
                #payload: ::core::option::Option<__D>,
            ) -> ::core::result::Result<Self, __D::Error> {
                match #wanted {
                    #(#namespaces)*
                    _ => __Read::deserialize(#runtime::__private::JsonVariant {
                        name: #runtime::EventKind::name(#wanted),
                        payload: #payload,
                    }),
                }
            }
        }

        #[automatically_derived]
        impl #parameters_with_input __serde::Deserialize<'__de> for #ty #where_clause {
            fn deserialize<__D: __serde::Deserializer<'__de>>(
                #format: __D,
            ) -> ::core::result::Result<Self, __D::Error> {
                #runtime::__private::deserialize_event(#format)
            }
        }
    }
}
