//! Naming one of the user's types so that, if it lacks a trait, the compiler says so just once.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Type;

use crate::item::Item;

/// `check` is a function of the runtime's `verify` module. It runs in a constant, which cannot
/// name a generic parameter.
pub(crate) fn verified(item: &Item, ty: &Type, check: TokenStream) -> TokenStream {
    if item.mentions_parameter(ty) {
        return ty.to_token_stream();
    }
    let runtime = &item.runtime;
    quote!(<#ty as #runtime::__private::Verified<{ #runtime::__private::#check::<#ty>() }>>::Itself)
}

/// Keeps the check out of the rendered documentation.
pub(crate) fn documented_as(plain: TokenStream, verified: TokenStream) -> TokenStream {
    quote!(#[cfg(doc)] #plain #[cfg(not(doc))] #verified)
}
