//! `#[mediator_events]`.

mod attribute;
mod history;
mod kind;
mod manual;
mod mediator;
mod model;
mod namespace;
mod parse;
mod payload;
mod requests;
mod rules;
mod selectors;
mod serde;
mod validate;

use proc_macro2::TokenStream;
use quote::quote;
use syn::DeriveInput;

use crate::errors::Errors;
pub(crate) use attribute::attribute;

pub(crate) fn derive(input: DeriveInput) -> TokenStream {
    let errors = Errors::default();
    let mut events = parse::parse(input, &errors);
    validate::validate(&mut events, &errors);
    let types = [
        mediator::definition(&events),
        kind::definition(&events),
        selectors::definition(&events),
        payload::views(&events),
    ];
    let impls = [
        mediator::impls(&events),
        kind::impls(&events),
        selectors::impls(&events),
        namespace::impls(&events),
        requests::impls(&events),
    ];
    let serde = events.serde.then(|| serde::expand(&events, &errors));
    let allowed = &events.item.allowed;
    quote! {
        #errors
        #(#types)*
        #allowed
        const _: () = { #(#impls)* #serde };
    }
}
