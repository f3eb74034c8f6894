//! The kind enum and its table of names.

use proc_macro2::TokenStream;
use quote::quote;

use super::model::{Events, Namespace, Variant};
use super::namespace::{first_index, inner_kind, inner_table};
use crate::docs::doc;
use crate::item::{Item, forwarded};
use crate::naming::local;
use crate::verified::documented_as;

pub(super) fn definition(events: &Events) -> TokenStream {
    let Events { item, kind, .. } = events;
    let Item { vis, allowed, runtime, .. } = item;
    let docs = doc(&format!("The variants of [`{}`] without their payloads.", item.name()));
    let non_exhaustive = forwarded(&item.attrs, "non_exhaustive");
    let variants = events.variants.iter().map(
        |Variant { ident, name, docs, namespace, .. }| match namespace {
            Some(namespace) => {
                let docs = docs.with(&format!("The events named `{name}:…`."));
                let (event, inner) = (&namespace.event, inner_kind(events, namespace));
                documented_as(
                    quote!(#docs #ident(<#event as #runtime::Event>::Kind),),
                    quote!(#docs #ident(#inner),),
                )
            }
            None => {
                let docs = docs.with(&format!("Named `{name}`."));
                quote!(#docs #ident,)
            }
        },
    );
    quote! {
        #docs
        #allowed
        #non_exhaustive
        #[derive(
            ::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::hash::Hash,
            ::core::cmp::PartialEq, ::core::cmp::Eq, ::core::cmp::PartialOrd, ::core::cmp::Ord,
        )]
        #vis enum #kind { #(#variants)* }
    }
}

pub(super) fn impls(events: &Events) -> TokenStream {
    let Events { item: Item { runtime, vis, .. }, kind, .. } = events;
    let Tables { count, all, table, index } = match events.namespaces().next() {
        Some(_) => spliced_tables(events),
        None => flat_tables(events),
    };
    let (formatter, name) = (local("formatter"), local("name"));
    // A variant called `ALL` would hide the constant.
    let inherent_all = events.variants.iter().all(|variant| variant.ident != "ALL").then(|| {
        quote! {
            /// Every kind, in the order declared.
            #vis const ALL: [Self; #count] = #all;
        }
    });
    let all = if inherent_all.is_some() { quote!(#kind::ALL) } else { all };
    let event = event_impl(events);
    quote! {
        impl #kind {
            #inherent_all

            /// The event's name.
            #[inline]
            #[must_use]
            #vis const fn name(self) -> &'static ::core::primitive::str {
                <Self as #runtime::EventKind>::TABLE[self.__index()].name()
            }

            #[doc(hidden)]
            #[inline]
            #vis const fn __index(self) -> ::core::primitive::usize { #index }
        }

        #[automatically_derived]
        impl #runtime::EventKind for #kind {
            const ALL: &'static [Self] = &#all;
            const TABLE: &'static [#runtime::__private::KindInfo] = #table;

            #[inline]
            fn index(self) -> ::core::primitive::usize { self.__index() }
        }

        #[automatically_derived]
        impl ::core::fmt::Display for #kind {
            fn fmt(&self, #formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                #formatter.pad(#runtime::EventKind::name(*self))
            }
        }

        #[automatically_derived]
        impl ::core::str::FromStr for #kind {
            type Err = #runtime::UnknownEvent;

            fn from_str(#name: &::core::primitive::str) -> ::core::result::Result<Self, #runtime::UnknownEvent> {
                #runtime::__private::parse_kind(#name)
            }
        }

        #event
    }
}

fn event_impl(events: &Events) -> TokenStream {
    let Events { item: Item { ident: event, runtime, ty, .. }, kind, .. } = events;
    let (generics, inner) = (events.event_generics(), local("inner"));
    let (parameters, _, where_clause) = generics.split_for_impl();
    let arms = events.variants.iter().map(|Variant { ident, namespace, .. }| match namespace {
        Some(Namespace { verified, .. }) => {
            quote!(#event::#ident(ref #inner) => #kind::#ident(<#verified as #runtime::Event>::kind(#inner)))
        }
        None => quote!(#event::#ident { .. } => #kind::#ident),
    });
    let body = if events.is_enum {
        quote!(match *self { #(#arms,)* })
    } else {
        quote!(::core::unreachable!())
    };
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::Event for #ty #where_clause {
            type Kind = #kind;

            #[inline]
            fn kind(&self) -> #kind { #body }
        }
    }
}

/// The expressions that depend on whether the enum has namespaces.
struct Tables {
    count: TokenStream,
    all: TokenStream,
    table: TokenStream,
    index: TokenStream,
}

fn info(
    events: &Events,
    Variant { name, position, replay, internal, coalesces, .. }: &Variant,
) -> TokenStream {
    let runtime = &events.item.runtime;
    quote!(#runtime::__private::KindInfo::new(#name, #position, [#replay, #internal, #coalesces]))
}

fn flat_tables(events: &Events) -> Tables {
    let (kind, count) = (&events.kind, events.variants.len());
    let idents = events.variants.iter().map(|variant| &variant.ident);
    let infos = events.variants.iter().map(|variant| info(events, variant));
    Tables {
        count: quote!(#count),
        all: quote!([#(#kind::#idents),*]),
        table: quote!(&[#(#infos),*]),
        index: if count == 0 {
            quote!(match self {})
        } else {
            quote!(self as ::core::primitive::usize)
        },
    }
}

fn spliced_tables(events: &Events) -> Tables {
    let (runtime, kind) = (&events.item.runtime, &events.kind);
    let private = quote!(#runtime::__private);
    let table = quote!(<#kind as #runtime::EventKind>::TABLE);
    let (index, inner, all) = (local("index"), local("inner"), local("all"));
    let (mut parts, mut to_index, mut from_index) = (Vec::new(), Vec::new(), Vec::new());
    for variant in &events.variants {
        let Variant { ident, position, .. } = variant;
        let (info, first) = (info(events, variant), first_index(events, variant));
        if let Some(namespace) = &variant.namespace {
            let (inner_kind, inner_table) =
                (inner_kind(events, namespace), inner_table(events, namespace));
            parts.push(
                quote!(#private::VariantInfo(#info, ::core::option::Option::Some(#inner_table))),
            );
            to_index.push(quote!(#kind::#ident(#inner) => #first + #inner.__index()));
            from_index.push(quote!(#position => #kind::#ident(<#inner_kind as #runtime::EventKind>::ALL[#index - #first])));
        } else {
            parts.push(quote!(#private::VariantInfo(#info, ::core::option::Option::None)));
            to_index.push(quote!(#kind::#ident => #first));
            from_index.push(quote!(#position => #kind::#ident));
        }
    }
    Tables {
        count: quote!(#table.len()),
        all: quote!({
            const fn __at(#index: ::core::primitive::usize) -> #kind {
                ::core::assert!(#index < #table.len(), "every namespace of this enum is empty; add an event");
                match #table[#index].position() { #(#from_index,)* _ => ::core::unreachable!() }
            }
            let (mut #all, mut #index) = ([__at(0); #table.len()], 1);
            while #index < #all.len() {
                #all[#index] = __at(#index);
                #index += 1;
            }
            #all
        }),
        table: quote!({
            const __PARTS: &[#private::VariantInfo] = &[#(#parts),*];
            const __NAMES: &[::core::primitive::u8] =
                &#private::join_names::<{ #private::joined_length(__PARTS) }>(__PARTS);
            &#private::flatten::<{ #private::count_kinds(__PARTS) }>(__PARTS, __NAMES)
        }),
        index: quote!(match self { #(#to_index,)* }),
    }
}
