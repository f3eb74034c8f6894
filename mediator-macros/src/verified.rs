//! Naming one of the user's types so that, if it lacks a trait, the compiler says so just once.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::Type;

use crate::item::Item;
use crate::naming::generated_at;
use crate::tokens::respan;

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

/// `type #definition;`, for a type of the user's that may be too private. The error is shown at `span`.
pub(crate) fn exposed_type(item: &Item, definition: TokenStream, span: Span) -> TokenStream {
    let runtime = respan(&item.runtime, span);
    quote_spanned! {generated_at(span)=>
        #runtime::make_this_type_as_visible_as_the_enum_or_the_enum_private!(#definition);
    }
}
