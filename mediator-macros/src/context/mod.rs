//! `#[derive(MediatorContext)]`.

mod clauses;
mod commit;
mod history;
mod model;
mod partial;
mod serde;
mod std_traits;

use proc_macro2::TokenStream;
use quote::quote;
use syn::DeriveInput;

use crate::errors::Errors;
use model::Context;

pub(crate) fn derive(input: DeriveInput) -> TokenStream {
    let errors = Errors::default();
    let context = Context::parse(input, &errors);
    let types = [partial::definition(&context), commit::changed_flags(&context)];
    let impls = [partial::impls(&context), std_traits::expand(&context), commit::expand(&context)];
    let serde = context.serde.then(|| serde::expand(&context, &errors));
    let allowed = &context.item.allowed;
    quote! {
        #errors
        #(#types)*
        #allowed
        const _: () = { #(#impls)* #serde };
    }
}
