//! Declared modifiers and middlewares, as `match`es of direct calls.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ExprPath;
use syn::spanned::Spanned;

use super::history;
use super::model::{Events, Variant};
use super::payload::Payload;
use crate::item::Item;
use crate::naming::{generated_at, local};
use crate::tokens::respan;

/// Inlined into a send, a `match` shrinks to the one arm of its event. But it is copied whole first.
const ALWAYS_INLINED: usize = 32;

/// The methods of `Definition` that run them.
pub(super) fn methods(events: &Events) -> TokenStream {
    let Item { ident: event_ident, runtime, ty, .. } = &events.item;
    let (rules, event, any) = (local("rules"), local("event"), local("any"));
    let ruled: Vec<&Variant> = (events.variants.iter())
        .filter(|variant| {
            variant.modifier.is_some()
                || variant.travels.is_some()
                || !variant.middlewares.is_empty()
                || variant.namespace.is_some()
        })
        .collect();
    if ruled.is_empty() && events.middlewares.is_empty() {
        return TokenStream::new();
    }

    let has_rules = if events.middlewares.is_empty() {
        let idents = ruled.iter().map(|variant| &variant.ident);
        quote!(::core::matches!(#event, #(#event_ident::#idents { .. })|*))
    } else {
        quote!(true)
    };
    let for_every_event = call_middlewares(events, &events.middlewares);
    let modifiers = ruled.iter().map(|variant| modifier_arm(events, variant));
    let middlewares = ruled.iter().map(|variant| middleware_arm(events, variant));
    let parameter = quote!(#rules: &mut #runtime::__private::Rules<'_, Self>);
    let declared = (events.middlewares.iter())
        .chain(events.variants.iter().flat_map(|variant| &variant.middlewares))
        .map(|middleware| {
            let declared = declared(events, middleware);
            quote_spanned!(generated_at(middleware.span())=> #declared.takes_scope)
        });
    let calls = events.middlewares.len()
        + ruled.iter().map(|variant| variant.middlewares.len().max(1)).sum::<usize>();
    let inline =
        if calls <= ALWAYS_INLINED { quote!(#[inline(always)]) } else { quote!(#[inline]) };
    quote! {
        const TAKES_SCOPE: ::core::primitive::bool = {
            let mut #any = false;
            #(#any |= #declared;)*
            #any
        };

        #[inline]
        fn has_rules(#event: &#ty) -> ::core::primitive::bool { #has_rules }

        #inline
        fn modify(#parameter) -> ::core::result::Result<(), #runtime::SendError> {
            match #rules.event() { #(#modifiers)* _ => {} }
            ::core::result::Result::Ok(())
        }

        #inline
        fn intercept(
            #parameter,
        ) -> ::core::result::Result<(), #runtime::SendError> {
            #for_every_event
            match #rules.event() { #(#middlewares)* _ => {} }
            ::core::result::Result::Ok(())
        }
    }
}

/// The domain's modifier runs first, so that the app has the last word.
fn modifier_arm(events: &Events, variant: &Variant) -> Option<TokenStream> {
    let Payload { pattern, value, .. } = Payload::new(events, variant);
    let (enum_name, ident) = (&events.item.ident, &variant.ident);
    let (rules, selector) = (local("rules"), events.selector(variant));
    let travel =
        history::direction(events, variant).map(|direction| quote!(#rules.travel(#direction)?;));
    let domain =
        variant.namespace.as_ref().map(|_| quote!(#rules.domain_modifier::<#selector>(#value)?;));
    let own = variant.modifier.as_ref().map(|modifier| match variant.refuses {
        true => {
            quote_spanned!(generated_at(modifier.span())=> #rules.try_modifier(#value, #modifier)?;)
        }
        false => {
            quote_spanned!(generated_at(modifier.span())=> #rules.modifier(#value, #modifier);)
        }
    });
    let calls = quote!(#travel #domain #own);
    let pattern =
        if domain.is_none() && own.is_none() { quote!(#enum_name::#ident { .. }) } else { pattern };
    (!calls.is_empty()).then(|| quote!(#pattern => { #calls }))
}

fn middleware_arm(events: &Events, variant: &Variant) -> Option<TokenStream> {
    let (event, ident, own) =
        (&events.item.ident, &variant.ident, call_middlewares(events, &variant.middlewares));
    if variant.namespace.is_none() {
        return (!own.is_empty()).then(|| quote!(#event::#ident { .. } => { #own }));
    }
    let (rules, inner, selector) = (local("rules"), local("inner"), events.selector(variant));
    Some(
        quote!(#event::#ident(#inner) => { #own #rules.domain_middlewares::<#selector>(#inner)?; }),
    )
}

/// Each call has the user's own span, which `#[track_caller]` then reports for an error.
fn call_middlewares(events: &Events, middlewares: &[ExprPath]) -> TokenStream {
    let rules = local("rules");
    let call = |middleware: &ExprPath| {
        let declared = declared(events, middleware);
        let method = quote_spanned!(middleware.span()=> middleware(#declared));
        // The parentheses give the call the span of `declared`, so that the two share one error.
        quote_spanned!(generated_at(middleware.span())=> (#rules).#method?;)
    };
    middlewares.iter().map(call).collect()
}

fn declared(events: &Events, middleware: &ExprPath) -> TokenStream {
    let runtime = &events.item.runtime;
    let check =
        respan(quote!(#runtime::__private::declared_middleware::<Self, _, _>), middleware.span());
    quote_spanned!(generated_at(middleware.span())=> #check(#middleware))
}
