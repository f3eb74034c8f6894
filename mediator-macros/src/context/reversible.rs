//! `Reversible` for the context, whenever its nested fields are.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::model::{Context, Field};
use crate::item::Item;
use crate::naming::local;

pub(super) fn expand(context: &Context) -> TokenStream {
    let Item { generics, runtime, ty, lifetime, .. } = &context.item;
    let (parameters, _, _) = generics.split_for_impl();
    let (partial, changes) = (context.partial_type(), local("changes"));
    let private = quote!(#runtime::__private);
    let (mut bounds, mut exchanges, mut keeps) = (Vec::new(), Vec::new(), Vec::new());
    for (position, field) in context.fields.iter().enumerate() {
        let Field { ident, verified, change, edited_by, .. } = field;
        let (value, slot) = (quote!(&mut self.#ident), quote!(&mut #changes.#ident));
        let edits = if field.entities {
            Some(
                [quote!(apply), quote!(keep_undoable)]
                    .map(|name| quote!(<#verified as #edited_by>::#name)),
            )
        } else if field.nested {
            let position = Literal::usize_unsuffixed(position);
            let bound = quote!(#private::ReversibleField<#change, #position>);
            bounds.push(quote!(for<#lifetime> #verified: #bound));
            Some(
                [quote!(exchange_field), quote!(keep_undoable_field)]
                    .map(|name| quote!(<#verified as #bound>::#name)),
            )
        } else {
            None
        };
        exchanges.push(match &edits {
            Some([exchange, _]) => quote!(#private::write_field(#value, #slot, #exchange);),
            None => quote!(#private::swap_field(#value, #slot);),
        });
        keeps.extend(match field.no_undo {
            true => Some(quote!(#changes.#ident = ::core::option::Option::None;)),
            false => edits.map(|[_, keep]| quote!(#private::filter_field(#slot, #keep);)),
        });
    }
    // Without edits, writing is exchanging.
    if context.is_packed || context.fields.iter().all(|field| !field.nested) {
        exchanges = vec![
            quote!(#runtime::MediatorContext::swap_changes(self, #changes, &mut ::core::default::Default::default());),
        ];
    }
    let own = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::Reversible for #ty where #(#own,)* #(#bounds,)* {
            type Change = #partial;

            #[inline]
            fn exchange(&mut self, #changes: &mut #partial) { #(#exchanges)* }

            #[inline]
            fn keep_undoable(#changes: &mut #partial) { #(#keeps)* }
        }
    }
}
