//! The comparison of a value with the copy that a store reads back from its JSON.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Generics;

use crate::item::Item;
use crate::naming::local;

/// The type that a comparison returns.
pub(crate) fn compared(Item { runtime, .. }: &Item) -> TokenStream {
    quote!(::core::result::Result<(), #runtime::__private::String>)
}

/// A statement that returns `name` if two references to a `ty` differ.
pub(crate) fn compare_field(
    Item { runtime, .. }: &Item,
    name: &str,
    ty: impl ToTokens,
    [value, copy]: [TokenStream; 2],
) -> TokenStream {
    let private = quote!(#runtime::__private);
    quote!(#private::in_field(#name, #private::Comparer::<#ty>::NEW.__compare(#value, #copy))?;)
}

/// `CompareStored` for `ty`. The `statements` see `self` and the local `copy`.
pub(crate) fn implement_comparison(
    item: &Item,
    ty: &TokenStream,
    generics: &Generics,
    statements: TokenStream,
) -> TokenStream {
    let (runtime, compared, copy) = (&item.runtime, compared(item), local("copy"));
    let (parameters, _, where_clause) = generics.split_for_impl();
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::__private::CompareStored for #ty #where_clause {
            fn __compare_stored(&self, #copy: &Self) -> #compared {
                #statements
                ::core::result::Result::Ok(())
            }
        }
    }
}
