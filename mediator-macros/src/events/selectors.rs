//! The module of selectors, and the lookup behind `event!`.

use proc_macro2::TokenStream;
use quote::quote;

use super::model::{Events, Variant};
use super::namespace::{first_index, inner_kind, inner_table};
use super::payload::Payload;
use crate::docs::doc;
use crate::item::Item;
use crate::naming::{local, plain};

/// It names none of the user's types, which a module inside a function could not reach.
pub(super) fn definition(events: &Events) -> TokenStream {
    let Events { item, selectors, .. } = events;
    let (vis, event) = (&item.vis, item.name());
    let docs = doc(&format!("One selector for each variant of [`{event}`]."));
    let structs = events.variants.iter().map(|Variant { ident, docs, .. }| {
        let docs =
            docs.with(&format!("Selects [`{event}::{0}`](super::{event}::{0}).", plain(ident)));
        quote! {
            #docs
            #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug)]
            pub struct #ident;
        }
    });
    quote! {
        #docs
        #vis mod #selectors {
            // Lets the links in forwarded comments resolve.
            #[cfg(doc)]
            use super::*;

            #(#structs)*
        }
    }
}

pub(super) fn impls(events: &Events) -> TokenStream {
    let Events { item: Item { runtime, ty, lifetime, .. }, kind, .. } = events;
    let generics = events.event_generics();
    let (parameters, _, where_clause) = generics.split_for_impl();
    let event = local("event");
    let selector_impl = |selector: TokenStream,
                         range: TokenStream,
                         payload: &TokenStream,
                         extract: TokenStream| {
        quote! {
            #[automatically_derived]
            #[diagnostic::do_not_recommend]
            impl #parameters #runtime::Selector<#ty> for #selector #where_clause {
                type Payload<#lifetime> = #payload;

                #[inline]
                fn selection(&self) -> #runtime::__private::Selection {
                    #runtime::__private::Selection::range(#range)
                }

                #[inline]
                fn payload(#event: &#ty) -> ::core::option::Option<Self::Payload<'_>> { #extract }
            }
        }
    };

    let mut impls = selector_impl(
        quote!(#kind),
        quote!(self.__index(), 1),
        &quote!(&#lifetime #ty),
        quote!(::core::option::Option::Some(#event)),
    );
    for variant in &events.variants {
        let Payload { ty, pattern, value } = Payload::new(events, variant);
        let first = first_index(events, variant);
        let count = variant.namespace.as_ref().map_or(quote!(1), |namespace| {
            let table = inner_table(events, namespace);
            quote!(#table.len())
        });
        let extract = quote! {
            if let #pattern = #event { ::core::option::Option::Some(#value) } else { ::core::option::Option::None }
        };
        impls.extend(selector_impl(events.selector(variant), quote!(#first, #count), &ty, extract));
        impls.extend(lookup(events, variant));
    }
    impls
}

fn lookup(events: &Events, variant: &Variant) -> TokenStream {
    let Events { item: Item { runtime, .. }, kind, .. } = events;
    let (selector, position) = (events.selector(variant), variant.position);
    let lookup = quote!(#runtime::__private::Lookup);
    let Some(namespace) = &variant.namespace else {
        return quote! {
            impl #lookup<#position, 0, 0, 0> for #kind {
                type Selector = #selector;
                const SELECTOR: #selector = #selector;
            }
        };
    };
    let (inner, usize) = (inner_kind(events, namespace), quote!(::core::primitive::usize));
    let further = quote!(#lookup<__B, __C, __D, 0>);
    quote! {
        impl<const __B: #usize, const __C: #usize, const __D: #usize> #lookup<#position, __B, __C, __D> for #kind
        where
            #inner: #further,
        {
            type Selector = #runtime::Within<#selector, <#inner as #further>::Selector>;
            const SELECTOR: #runtime::Within<#selector, <#inner as #further>::Selector> =
                #runtime::Within(#selector, <#inner as #further>::SELECTOR);
        }
    }
}
