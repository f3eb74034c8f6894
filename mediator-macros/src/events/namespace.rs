//! What lets one enum sit inside another.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::model::{Events, Namespace, Variant};
use crate::item::Item;
use crate::naming::{generated_at, local};

pub(super) fn inner_kind(events: &Events, Namespace { event, .. }: &Namespace) -> TokenStream {
    let runtime = &events.item.runtime;
    quote_spanned!(event.span()=> <#event as #runtime::Event>::Kind)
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
    let projection = if events.context.is_some() { quote!(SameContext) } else { quote!(NoContext) };
    let links = events.namespaces().map(|(variant, namespace)| {
        let (embeds, domain) =
            (embeds(events, variant, namespace), domain(events, variant, namespace));
        quote!(#embeds #domain)
    });
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::DomainEvent for #ty #where_clause {
            type Context = <#mediator #arguments as #runtime::Definition>::Context;
            type Mediator = #mediator #arguments;
            type Projection = #runtime::__private::#projection;
        }

        #(#links)*
    }
}

fn embeds(
    events: &Events,
    variant: &Variant,
    Namespace { event: inner, .. }: &Namespace,
) -> TokenStream {
    let Item { ident: outer, runtime, ty, .. } = &events.item;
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
            fn unwrap(#event: &#ty) -> ::core::option::Option<&#inner> {
                <Self as #runtime::Selector<#ty>>::payload(#event)
            }
        }
    }
}

fn domain(
    events: &Events,
    variant: &Variant,
    Namespace { event: inner, field }: &Namespace,
) -> TokenStream {
    let runtime = &events.item.runtime;
    let generics = events.mediator_generics();
    let (parameters, _, where_clause) = generics.split_for_impl();
    let (mediator, selector, outer_context) =
        (events.mediator_type(), events.selector(variant), events.context_type());
    let (outer, changes, edit) = (local("outer"), local("changes"), local("edit"));
    let result = events.item.unused_name("R");
    let inner_context = quote!(<#inner as #runtime::DomainEvent>::Context);
    let (find, forward) = match field {
        Some(field) => (
            quote_spanned!(generated_at(field.span())=> &#outer.#field),
            quote_spanned!(generated_at(field.span())=> #runtime::__private::edit_field(&mut #changes.#field, #edit)),
        ),
        None => {
            let projection = quote_spanned! {inner.span()=>
                <<#inner as #runtime::DomainEvent>::Projection
                    as #runtime::__private::Projection<#outer_context, #inner_context>>
            };
            (quote!(#projection::context(#outer)), quote!(#projection::edit(#changes, #edit)))
        }
    };
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::Domain<#mediator> for #selector #where_clause {
            type Inner = #inner;

            #[inline]
            fn context(#outer: &#outer_context) -> &#inner_context { #find }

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
