//! What lets one enum sit inside another.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::model::{Events, Namespace, Variant};
use crate::item::Item;
use crate::naming::{generated_at, local, plain};
use crate::tokens::respan;
use crate::verified::documented_as;

pub(super) fn inner_kind(events: &Events, Namespace { verified, .. }: &Namespace) -> TokenStream {
    let runtime = &events.item.runtime;
    quote!(<#verified as #runtime::Event>::Kind)
}

pub(super) fn inner_table(events: &Events, namespace: &Namespace) -> TokenStream {
    let (runtime, kind) = (&events.item.runtime, inner_kind(events, namespace));
    quote!(<#kind as #runtime::EventKind>::TABLE)
}

/// The index of the first kind that `variant` stands for.
pub(super) fn first_index(events: &Events, variant: &Variant) -> TokenStream {
    let earlier =
        events.namespaces().take_while(|(earlier, _)| earlier.position < variant.position);
    let tables: Vec<TokenStream> =
        earlier.map(|(_, namespace)| inner_table(events, namespace)).collect();
    let plain = variant.position - tables.len();
    if tables.is_empty() { quote!(#plain) } else { quote!((const { #plain #(+ #tables.len())* })) }
}

pub(super) fn impls(events: &Events) -> TokenStream {
    let Events { item: Item { runtime, ty, .. }, mediator, .. } = events;
    let generics = events.sendable_generics();
    let (parameters, arguments, where_clause) = generics.split_for_impl();
    let projection = if events.is_stateless { quote!(NoContext) } else { quote!(SameContext) };
    let links = events.namespaces().map(|(variant, namespace)| {
        let (embeds, domain) =
            (embeds(events, variant, namespace), domain(events, variant, namespace));
        let check = check(events, namespace);
        quote!(#embeds #domain #check)
    });
    let conversions = events.variants.iter().map(|variant| conversion(events, variant));
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::DomainEvent for #ty #where_clause {
            type Context = <#mediator #arguments as #runtime::Definition>::Context;
            type Mediator = #mediator #arguments;
            type Projection = #runtime::__private::#projection;
        }

        #(#links)*
        #(#conversions)*
    }
}

/// The items of `Definition` that note what a commit wrote in each domain.
pub(super) fn marks(events: &Events) -> TokenStream {
    let (runtime, changes) = (&events.item.runtime, local("changes"));
    let (mut marks, mut mark) = (quote!(()), quote!(()));
    let namespaces: Vec<_> = events.namespaces().collect();
    // Nested pairs, because a long tuple has no `Default`.
    for (variant, Namespace { verified, .. }) in namespaces.iter().rev() {
        let selector = events.selector(variant);
        marks = quote!((#runtime::__private::Written<<#verified as #runtime::DomainEvent>::Mediator>, #marks));
        mark = quote!((<#selector as #runtime::Domain<Self>>::mark(#changes), #mark));
    }
    let method = namespaces.first().map(|_| {
        quote! {
            #[inline]
            fn __mark(#changes: &mut <Self::Context as #runtime::MediatorContext>::Partial) -> Self::__Marks { #mark }
        }
    });
    quote!(#[doc(hidden)] type __Marks = #marks; #method)
}

fn conversion(events: &Events, variant: &Variant) -> Option<TokenStream> {
    let (option, inner) = (variant.from.as_ref()?, &variant.fields.iter().next()?.ty);
    let Item { ty, generics, .. } = &events.item;
    let ((parameters, _, where_clause), ident, event) =
        (generics.split_for_impl(), &variant.ident, local("event"));
    // Where the compiler points if the user has written the same impl.
    Some(quote_spanned! {generated_at(option.span())=>
        #[automatically_derived]
        impl #parameters ::core::convert::From<#inner> for #ty #where_clause {
            #[inline]
            fn from(#event: #inner) -> Self { Self::#ident(#event) }
        }
    })
}

fn check(events: &Events, Namespace { event, verified, .. }: &Namespace) -> TokenStream {
    let (runtime, problem) = (&events.item.runtime, local("problem"));
    let fail = respan(quote!(::core::panic!("{}", #problem)), event.span());
    quote! {
        const _: () = if let ::core::option::Option::Some(#problem) =
            #runtime::__private::domain_problem::<#verified>() { #fail };
    }
}

fn embeds(
    events: &Events,
    variant: &Variant,
    Namespace { verified: inner, .. }: &Namespace,
) -> TokenStream {
    let Item { ident: outer, runtime, ty, lifetime, .. } = &events.item;
    let generics = events.event_generics();
    let (parameters, _, where_clause) = generics.split_for_impl();
    let (selector, first, ident) =
        (events.selector(variant), first_index(events, variant), &variant.ident);
    let event = local("event");
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::__private::Embeds<#ty> for #selector #where_clause {
            type Event = #inner;
            const OFFSET: ::core::primitive::usize = #first;

            #[inline]
            fn wrap(#event: #inner) -> #ty { #outer::#ident(#event) }

            #[inline]
            fn unwrap<#lifetime>(#event: &#lifetime #ty) -> ::core::option::Option<&#lifetime #inner> {
                <Self as #runtime::Selector<#ty>>::payload(#event)
            }
        }
    }
}

fn domain(
    events: &Events,
    variant: &Variant,
    Namespace { event, verified: inner, field, .. }: &Namespace,
) -> TokenStream {
    let Item { runtime, lifetime, .. } = &events.item;
    let generics = events.mediator_generics();
    let (parameters, _, where_clause) = generics.split_for_impl();
    let (mediator, selector) = (events.mediator_type(), events.selector(variant));
    let outer_context = quote!(<#mediator as #runtime::Definition>::Context);
    let (outer, changes, edit) = (local("outer"), local("changes"), local("edit"));
    let result = events.item.unused_name("R");
    let inner_context = quote!(<#inner as #runtime::DomainEvent>::Context);
    let written = quote!(#runtime::__private::Written<<#inner as #runtime::DomainEvent>::Mediator>);
    let (find, find_mut, forward, field_items) = match field {
        Some(field) => {
            // The same in each method, so that the compiler shows its errors once.
            let place = quote! {
                #runtime::__private::ContextField::<#outer_context, _, ()>::holding(|#outer| &#outer.#field)
                    .changed_by(|#outer| &mut #outer.#field, |#changes| &mut #changes.#field)
            };
            let through =
                quote!(<_ as #runtime::__private::DomainField<#outer_context, #inner_context>>);
            let (place, through) = (respan(place, field.span()), respan(through, field.span()));
            let (name, fields) = (plain(field), local("fields"));
            let field_items = quote! {
                fn push_fields(#fields: &mut #runtime::__private::Vec<&'static ::core::primitive::str>) { #fields.push(#name) }

                #[inline]
                fn mark(#changes: &mut <#outer_context as #runtime::MediatorContext>::Partial) -> #written {
                    #runtime::__private::mark_domain::<#inner>(#through::changes(#place, #changes))
                }
            };
            (
                quote!(#through::context(#place, #outer)),
                quote!(#through::edit_context(#place, #outer, #edit)),
                quote!(#through::edit(#place, #changes, #edit)),
                Some(field_items),
            )
        }
        None => {
            let projection = quote! {
                <<#inner as #runtime::DomainEvent>::Projection
                    as #runtime::__private::Projection<#outer_context, #inner_context>>
            };
            let projection = respan(projection, event.span());
            (
                quote!(#projection::context(#outer)),
                quote!(#projection::edit_context(#outer, #edit)),
                quote!(#projection::edit(#changes, #edit)),
                None,
            )
        }
    };
    let skipped = events
        .namespaces()
        .take_while(|(earlier, _)| earlier.position < variant.position)
        .map(|_| quote!(.1));
    let associated_inner =
        documented_as(quote!(type Inner = #event;), quote!(type Inner = #inner;));
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::Domain<#mediator> for #selector #where_clause {
            #associated_inner

            #[inline]
            fn context<#lifetime>(#outer: &#lifetime #outer_context) -> &#lifetime #inner_context { #find }

            fn edit_context(#outer: &mut #outer_context, #edit: impl ::core::ops::FnOnce(&mut #inner_context)) { #find_mut }

            #field_items

            #[inline]
            fn written<#lifetime>(#outer: &#lifetime #runtime::__private::Written<#mediator>) -> &#lifetime #written {
                &#outer.1 #(#skipped)* .0
            }

            #[inline]
            fn edit<#result>(
                #changes: &mut <#outer_context as #runtime::MediatorContext>::Partial,
                #edit: impl ::core::ops::FnOnce(&mut <#inner_context as #runtime::MediatorContext>::Partial) -> #result,
            ) -> #result {
                #forward
            }
        }
    }
}
