//! The mediator type and its `on_…` methods.

use proc_macro2::TokenStream;
use quote::quote;
use syn::spanned::Spanned;

use super::model::{Events, Variant};
use super::payload::Payload;
use super::{history, manual, namespace, requests, rules};
use crate::item::Item;
use crate::naming::{local, plain};
use crate::tokens::respan;
use crate::verified::{documented_as, exposed_type, verified};

pub(super) fn definition(events: &Events) -> TokenStream {
    let Events { item: Item { vis, runtime, allowed, .. }, mediator, .. } = events;
    let (docs, generics) = (manual::front_page(events), events.mediator_generics());
    let where_clause = &generics.where_clause;
    quote! {
        #docs
        #allowed
        #vis struct #mediator #generics (#runtime::Mediator<Self>) #where_clause;
    }
}

pub(super) fn impls(events: &Events) -> TokenStream {
    let Item { vis, runtime, ty: event, .. } = &events.item;
    let generics = events.mediator_generics();
    let (parameters, _, where_clause) = generics.split_for_impl();
    let (mediator, name) = (events.mediator_type(), plain(&events.mediator));
    let (context_type, rules) = (events.context_type(), rules::methods(events));
    let (context, handle, other, formatter) =
        (local("context"), local("mediator"), local("other"), local("formatter"));
    let methods = events.variants.iter().map(|variant| listen_method(events, variant));
    // Where the compiler points if the context or an event cannot cross threads.
    let threading = respan(events.threading(), events.item.ident.span());
    let associated_context = associated_context(events);
    let (marks, prepare) = (namespace::marks(events), prepare(events));
    quote! {
        impl #parameters #mediator #where_clause {
            /// A mediator that holds `context`, with the default settings.
            #[must_use]
            #vis fn new(#context: #context_type) -> Self { Self::builder(#context).build() }

            /// Starts a mediator with middlewares, an error hook or other settings.
            #vis fn builder(#context: #context_type) -> #runtime::Builder<Self> {
                #runtime::__private::builder(#context)
            }

            #(#methods)*
        }

        #[automatically_derived]
        impl #parameters #runtime::Definition for #mediator #where_clause {
            #associated_context
            type Event = #event;
            type Threading = #threading;

            #[inline]
            fn from_mediator(#handle: #runtime::Mediator<Self>) -> Self { Self(#handle) }

            #marks
            #prepare
            #rules
        }

        #[automatically_derived]
        impl #parameters ::core::ops::Deref for #mediator #where_clause {
            type Target = #runtime::Mediator<Self>;

            #[inline]
            fn deref(&self) -> &#runtime::Mediator<Self> { &self.0 }
        }

        #[automatically_derived]
        impl #parameters ::core::clone::Clone for #mediator #where_clause {
            #[inline]
            fn clone(&self) -> Self { #runtime::__private::clone_handle(&self.0) }
        }

        #[automatically_derived]
        impl #parameters ::core::cmp::PartialEq for #mediator #where_clause {
            #[inline]
            fn eq(&self, #other: &Self) -> ::core::primitive::bool { self.0 == #other.0 }
        }

        #[automatically_derived]
        impl #parameters ::core::cmp::Eq for #mediator #where_clause {}

        #[automatically_derived]
        impl #parameters ::core::fmt::Debug for #mediator #where_clause {
            fn fmt(&self, #formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                #formatter.debug_struct(#name).finish_non_exhaustive()
            }
        }
    }
}

fn prepare(events: &Events) -> Option<TokenStream> {
    let (runtime, builder) = (&events.item.runtime, local("builder"));
    let steps: TokenStream =
        [history::setup(events), requests::setup(events)].into_iter().flatten().collect();
    (!steps.is_empty()).then(|| {
        quote!(fn __prepare(#builder: #runtime::Builder<Self>) -> #runtime::Builder<Self> { #steps #builder })
    })
}

fn associated_context(events: &Events) -> TokenStream {
    let plain = events.context_type();
    let plain = quote!(type Context = #plain;);
    let Some(context) = &events.context else { return plain };
    let checked = verified(&events.item, context, quote!(is_context));
    documented_as(plain, exposed_type(&events.item, quote!(Context = #checked), context.span()))
}

fn listen_method(events: &Events, variant: &Variant) -> Option<TokenStream> {
    let Item { vis, runtime, lifetime, .. } = &events.item;
    let (method, listener) = (variant.method.as_ref()?, local("listener"));
    let (selector, threading, payload) =
        (events.selector(variant), events.threading(), Payload::new(events, variant).ty);
    let docs = variant.docs.with(&manual::method_note(events, variant));
    Some(quote! {
        #docs
        #[track_caller]
        #vis fn #method(
            &self,
            #listener: impl for<#lifetime> ::core::ops::FnMut(&#runtime::Scope<#lifetime, Self>, #payload)
                + #runtime::MaybeSend<#threading>,
        ) -> #runtime::Subscription<#threading> {
            #runtime::Mediator::on(&self.0, #selector, #listener)
        }
    })
}
