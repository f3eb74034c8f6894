//! The standard traits of the partial.

use proc_macro2::TokenStream;
use quote::quote;

use super::model::{Context, Field};
use crate::field_bounds::FieldBounds;
use crate::item::Item;
use crate::naming::{local, plain};
use crate::tokens::respan;

pub(super) fn expand(context: &Context) -> TokenStream {
    let Item { generics, runtime, lifetime, .. } = &context.item;
    let (parameters, _, where_clause) = generics.split_for_impl();
    let (partial, partial_name) = (context.partial_type(), plain(&context.partial));
    let idents: Vec<_> = context.fields.iter().map(|field| &field.ident).collect();
    let names = context.fields.iter().map(|field| &field.name);
    let (formatter, shown, other) = (local("formatter"), local("shown"), local("other"));

    let bounds = FieldBounds::new(context.fields.iter().map(|field| &field.change));
    let conditional = |bound: TokenStream| {
        let bound = quote!(#runtime::__private::#bound);
        (bounds.where_clause(generics, &bound, lifetime), bounds.qualified(&bound))
    };
    let (if_debug, debug) = conditional(quote!(DebugField));
    let (if_clone, clone) = conditional(quote!(CloneField));
    let (if_eq, eq) = conditional(quote!(EqField));

    let unset = context.partial_of(idents.iter().map(|_| quote!(::core::option::Option::None)));
    let cloned = context.partial_of(
        clone.iter().zip(&idents).map(|(clone, ident)| quote!(#clone::clone_field(&self.#ident))),
    );
    let from = context.has_from.then(|| from_context(context));
    quote! {
        #[automatically_derived]
        impl #parameters ::core::default::Default for #partial #where_clause {
            #[inline]
            fn default() -> Self { #unset }
        }

        #[automatically_derived]
        impl #parameters ::core::fmt::Debug for #partial #if_debug {
            fn fmt(&self, #formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                let #shown = &mut #formatter.debug_struct(#partial_name);
                #(#debug::show_if_set(&self.#idents, #names, #shown);)*
                #shown.finish()
            }
        }

        #[automatically_derived]
        impl #parameters ::core::clone::Clone for #partial #if_clone {
            #[inline]
            fn clone(&self) -> Self { #cloned }
        }

        #[automatically_derived]
        impl #parameters ::core::cmp::PartialEq for #partial #if_eq {
            #[inline]
            fn eq(&self, #other: &Self) -> ::core::primitive::bool {
                true #(&& #eq::eq_field(&self.#idents, &#other.#idents))*
            }
        }

        #from
    }
}

fn from_context(context: &Context) -> TokenStream {
    let Item { generics, runtime, ty, .. } = &context.item;
    let (parameters, _, where_clause) = generics.split_for_impl();
    let (partial, whole) = (context.partial_type(), local("context"));
    let all_set =
        context.partial_of(context.fields.iter().map(|Field { ident, nested, verified, .. }| match nested {
            true => {
                quote!(::core::option::Option::Some(<#verified as #runtime::Nested>::into_change(#whole.#ident)))
            }
            false => quote!(::core::option::Option::Some(#whole.#ident)),
        }));
    let private = quote!(#runtime::__private);
    let refuse_drop = (!context.fields.is_empty()).then(|| {
        let verdict = local("verdict");
        let at_struct = respan(&verdict, context.item.ident.span());
        quote! {
            let #verdict = #private::DropProbe::<#ty>::NEW.verdict();
            #private::Movable::require(#at_struct);
        }
    });
    quote! {
        #[automatically_derived]
        impl #parameters ::core::convert::From<#ty> for #partial #where_clause {
            #[inline]
            fn from(#whole: #ty) -> Self { #refuse_drop #all_set }
        }
    }
}
