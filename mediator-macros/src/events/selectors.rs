//! The module of selectors, and the lookup behind `event!`.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Fields, Generics, VisRestricted, Visibility, parse_quote};

use super::model::{Events, Variant};
use super::namespace::{first_index, inner_kind, inner_table};
use super::payload::Payload;
use crate::docs::{Docs, doc};
use crate::item::Item;
use crate::naming::{local, plain};
use crate::verified::exposed_type;

/// It names none of the user's types, which a module inside a function could not reach.
pub(super) fn definition(events: &Events) -> TokenStream {
    let Events { item, selectors, .. } = events;
    let (vis, runtime, event) = (&item.vis, &item.runtime, item.name());
    let docs = doc(&format!("One selector for each variant of [`{event}`]."));
    let inner_vis = from_inner_module(vis);
    let structs = events.variants.iter().map(|Variant { ident, attrs, .. }| {
        let docs = Docs::in_inner_module(attrs, &event);
        let docs =
            docs.with(&format!("Selects [`{event}::{0}`](super::{event}::{0}).", plain(ident)));
        quote! {
            #docs
            #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::cmp::PartialEq, ::core::cmp::Eq)]
            #inner_vis struct #ident;
        }
    });
    quote! {
        #runtime::rename_the_generated_module_with_the_option_selectors!(#docs [#vis] #selectors {
            // Lets the links in forwarded comments resolve.
            #[cfg(doc)]
            use super::*;

            #(#structs)*

            pub(super) mod __generated { pub(crate) use super::*; }
        });
    }
}

/// The same visibility, as written inside a child module. A selector that was more visible than its enum
/// could not have a private payload.
fn from_inner_module(visibility: &Visibility) -> TokenStream {
    let Visibility::Restricted(VisRestricted { path, .. }) = visibility else {
        return match visibility {
            Visibility::Inherited => quote!(pub(super)),
            public => quote!(#public),
        };
    };
    let mut segments = path.segments.iter().map(|segment| &segment.ident).peekable();
    match segments.peek() {
        Some(&first) if first == "self" || first == "super" => {
            let rest = segments.filter(|segment| *segment != "self");
            quote!(pub(in super #(::#rest)*))
        }
        _ => quote!(#visibility),
    }
}

pub(super) fn impls(events: &Events) -> TokenStream {
    let Events { item: Item { runtime, ty, lifetime, .. }, kind, .. } = events;
    let event = local("event");
    // With the enum in a bound, a selector used on the wrong mediator gives one error, not two.
    // A generic enum has to be in the header, which is what fixes its parameters.
    let (generics, selected, own_event) = if events.item.generics.params.is_empty() {
        let selected = events.item.unused_name("E");
        let mut generics: Generics = parse_quote!(<#selected: #runtime::Event>);
        let is_own = parse_quote!(#ty: #runtime::__private::Is<#selected>);
        generics.make_where_clause().predicates.push(is_own);
        let own_event = quote!(<#ty as #runtime::__private::Is<#selected>>::cast(#event));
        (generics, quote!(#selected), own_event)
    } else {
        (events.event_generics(), ty.clone(), quote!(#event))
    };
    let (parameters, _, where_clause) = generics.split_for_impl();
    let selector_impl = |selector: TokenStream,
                         range: TokenStream,
                         payload: &TokenStream,
                         extract: TokenStream,
                         exposed_at: Option<Span>| {
        let definition = quote!(Payload<#lifetime> = #payload);
        let payload_type = match exposed_at {
            Some(span) => exposed_type(&events.item, definition, span),
            None => quote!(type #definition;),
        };
        quote! {
            impl #parameters #runtime::Selector<#selected> for #selector #where_clause {
                #payload_type

                #[inline]
                fn selection(&self) -> #runtime::__private::Selection {
                    #runtime::__private::Selection::range(#range)
                }

                #[inline]
                fn payload<#lifetime>(#event: &#lifetime #selected) -> ::core::option::Option<#payload> {
                    #extract
                }
            }
        }
    };

    let mut impls = selector_impl(
        quote!(#kind),
        quote!(self.__index(), 1),
        &quote!(&#lifetime #ty),
        quote!(::core::option::Option::Some(#own_event)),
        None,
    );
    for variant in &events.variants {
        let Payload { ty, pattern, value } = Payload::new(events, variant);
        let first = first_index(events, variant);
        let count = variant.namespace.as_ref().map_or(quote!(1), |namespace| {
            let table = inner_table(events, namespace);
            quote!(#table.len())
        });
        // Not `if let`, for which the compiler lists every other variant.
        let extract = quote! {
            match #own_event {
                #pattern => ::core::option::Option::Some(#value),
                _ => ::core::option::Option::None,
            }
        };
        let (selector, range) = (events.selector(variant), quote!(#first, #count));
        // A view is as visible as the enum.
        let exposed_at =
            matches!(variant.fields, Fields::Unnamed(_)).then(|| variant.written.span());
        impls.extend(selector_impl(selector, range, &ty, extract, exposed_at));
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
