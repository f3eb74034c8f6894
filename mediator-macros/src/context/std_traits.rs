//! The standard traits of the partial.

use proc_macro2::TokenStream;
use quote::quote;

use super::clauses::holds_itself;
use super::model::{Context, Field};
use crate::field_bounds::FieldBounds;
use crate::item::Item;
use crate::naming::{local, plain};
use crate::tokens::respan;

pub(super) fn expand(context: &Context) -> TokenStream {
    let Item { generics, .. } = &context.item;
    let (parameters, _, where_clause) = generics.split_for_impl();
    let (partial, partial_name) = (context.partial_type(), plain(&context.partial));
    let idents: Vec<_> = context.fields.iter().map(|field| &field.ident).collect();
    let names = context.fields.iter().map(|field| &field.name);
    let (formatter, shown, other) = (local("formatter"), local("shown"), local("other"));

    let (if_debug, debug) = conditional(context, quote!(fmt::Debug), quote!(DebugField));
    let (if_clone, clone) = conditional(context, quote!(clone::Clone), quote!(CloneField));
    let (if_eq, eq) = conditional(context, quote!(cmp::PartialEq), quote!(EqField));

    let unset = context.partial_of(idents.iter().map(|_| quote!(::core::option::Option::None)));
    let cloned = context.partial_of(
        clone.iter().zip(&idents).map(|(clone, ident)| quote!(#clone clone_field(&self.#ident))),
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
                #(#debug show_if_set(&self.#idents, #names, #shown);)*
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
                true #(&& #eq eq_field(&self.#idents, &#other.#idents))*
            }
        }

        #from
    }
}

/// Returns the where clause of an impl that exists whenever the fields have the trait `standard`.
/// Also returns, for each field, the prefix of a call: `<Type as Helper<N>>::`, or a probe and a dot.
fn conditional(
    context: &Context,
    standard: TokenStream,
    helper: TokenStream,
) -> (TokenStream, Vec<TokenStream>) {
    let item @ Item { generics, runtime, lifetime, .. } = &context.item;
    let (mut bounded, mut own_bounds, mut positions) = (Vec::new(), Vec::new(), Vec::new());
    for Field { ty, entities, verified, edited_by, change, .. } in &context.fields {
        // Entities may lead back to this context, directly or not. See the runtime's `Probe`.
        let is_probed = *entities && (!item.is_generic(ty) || holds_itself(item, ty));
        positions.push((!is_probed).then_some(bounded.len()));
        let parts =
            || [quote!(Key), quote!(Value)].map(|part| quote!(<#verified as #edited_by>::#part));
        match is_probed {
            // The probe must be able to tell that the parts have the trait itself.
            true if item.is_generic(ty) => own_bounds.extend(parts()),
            true => bounded.extend(parts()),
            false => bounded.push(change.clone()),
        }
    }
    let (bounds, helper) = (FieldBounds::new(bounded), quote!(#runtime::__private::#helper));
    let (mut clause, qualified) =
        (bounds.where_clause(generics, &helper, lifetime), bounds.qualified(&helper));
    clause.extend(quote!(#(for<#lifetime> #own_bounds: ::core::#standard,)*));
    let callee = |(Field { change, .. }, position): (&Field, Option<usize>)| match position
        .map(|position| &qualified[position])
    {
        Some(qualified) => quote!(#qualified::),
        None => quote!(#runtime::__private::Probe::<#change>::NEW.),
    };
    (clause, context.fields.iter().zip(positions).map(callee).collect())
}

fn from_context(context: &Context) -> TokenStream {
    let Item { generics, runtime, ty, .. } = &context.item;
    let (parameters, _, where_clause) = generics.split_for_impl();
    let (partial, whole) = (context.partial_type(), local("context"));
    let all_set =
        context.partial_of(context.fields.iter().map(|Field { ident, nested, verified, edited_by, .. }| match nested {
            true => {
                quote!(::core::option::Option::Some(<#verified as #edited_by>::into_change(#whole.#ident)))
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
