//! The variants that undo and redo.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::model::{Events, Variant};
use crate::errors::Errors;
use crate::naming::{generated_at, local};
use crate::tokens::respan;

pub(super) fn validate(events: &mut Events, errors: &Errors) {
    for variant in events.variants.iter().filter(|variant| variant.namespace.is_some()) {
        if let Some(option) = &variant.travels {
            errors.add(
                option,
                format!(
                    "every event of this namespace would `{option}`; give that a variant of its own"
                ),
            );
        }
    }
    let mut options = events.variants.iter().filter_map(|variant| variant.travels.as_ref());
    let Some(first) = options.clone().next() else { return };
    let problem = if events.is_stateless {
        "there is no state to take back; write `#[mediator_events(context = YourState)]`"
    } else if !options.any(|option| option == "undo") {
        "`redo` has nothing to redo without an undo; mark another variant `#[event(undo)]`"
    } else {
        return;
    };
    errors.add(first, problem);
    events.variants.iter_mut().for_each(|variant| variant.travels = None);
}

pub(super) fn direction(events: &Events, variant: &Variant) -> Option<TokenStream> {
    let name = if variant.travels.as_ref()? == "undo" { quote!(Undo) } else { quote!(Redo) };
    let runtime = &events.item.runtime;
    Some(quote!(#runtime::__private::Direction::#name))
}

/// The statement of `prepare` that gives the mediator its history.
pub(super) fn setup(events: &Events) -> Option<TokenStream> {
    let mut options = events.variants.iter().filter_map(|variant| variant.travels.as_ref());
    let span = options.find(|option| *option == "undo")?.span();
    let (runtime, enum_name) = (&events.item.runtime, &events.item.ident);
    let (builder, event) = (local("builder"), local("event"));
    let arms = events.variants.iter().filter_map(|variant| {
        let (ident, direction) = (&variant.ident, direction(events, variant)?);
        Some(quote!(#enum_name::#ident { .. } => ::core::option::Option::Some(#direction),))
    });
    let direction = quote!(|#event| match #event { #(#arms)* _ => ::core::option::Option::None });
    let keep = respan(quote!(#runtime::__private::keep_history::<Self, _>), span);
    Some(quote_spanned!(generated_at(span)=> let #builder = #keep(#builder, #direction);))
}
