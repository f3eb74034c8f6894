//! Declared modifiers and middlewares, as `match`es of direct calls.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ExprPath;
use syn::spanned::Spanned;

use super::model::{Events, Variant};
use super::payload::Payload;
use crate::item::Item;
use crate::naming::{generated_at, local};

/// The methods of `Definition` that run them.
pub(super) fn methods(events: &Events) -> TokenStream {
    let Item { ident: event_ident, runtime, ty, .. } = &events.item;
    let (rules, event) = (local("rules"), local("event"));
    let ruled: Vec<&Variant> = (events.variants.iter())
        .filter(|variant| {
            variant.modifier.is_some()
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
    let for_every_event = call_middlewares(&events.middlewares);
    let modifiers = ruled.iter().map(|variant| modifier_arm(events, variant));
    let middlewares = ruled.iter().map(|variant| middleware_arm(events, variant));
    let parameter = quote!(#rules: &mut #runtime::__private::Rules<'_, Self, __OWN>);
    quote! {
        #[inline]
        fn has_rules(#event: &#ty) -> ::core::primitive::bool { #has_rules }

        #[inline]
        fn modify<const __OWN: ::core::primitive::bool>(#parameter) {
            match #rules.event() { #(#modifiers)* _ => {} }
        }

        #[inline]
        fn intercept<const __OWN: ::core::primitive::bool>(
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
    let (rules, selector) = (local("rules"), events.selector(variant));
    let domain =
        variant.namespace.as_ref().map(|_| quote!(#rules.domain_modifier::<#selector>(#value);));
    let own = (variant.modifier.as_ref())
        .map(|modifier| quote_spanned!(generated_at(modifier.span())=> #rules.modifier(#value, #modifier);));
    (domain.is_some() || own.is_some()).then(|| quote!(#pattern => { #domain #own }))
}

fn middleware_arm(events: &Events, variant: &Variant) -> Option<TokenStream> {
    let (event, ident, own) =
        (&events.item.ident, &variant.ident, call_middlewares(&variant.middlewares));
    if variant.namespace.is_none() {
        return (!own.is_empty()).then(|| quote!(#event::#ident { .. } => { #own }));
    }
    let (rules, inner, selector) = (local("rules"), local("inner"), events.selector(variant));
    Some(
        quote!(#event::#ident(#inner) => { #own #rules.domain_middlewares::<#selector>(#inner)?; }),
    )
}

/// Each call has the user's own span, which `#[track_caller]` then reports for an error.
fn call_middlewares(middlewares: &[ExprPath]) -> TokenStream {
    let rules = local("rules");
    let call = |middleware: &ExprPath| {
        let method = quote_spanned!(middleware.span()=> middleware);
        quote!(#rules.#method(#middleware)?;)
    };
    middlewares.iter().map(call).collect()
}
