//! Bounds for the impls that exist "whenever the fields allow".

use std::collections::BTreeMap;

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use syn::{Generics, Lifetime};

/// One bound for each distinct type of field.
pub(crate) struct FieldBounds {
    distinct: Vec<TokenStream>,
    /// For each field, its type's position in `distinct`.
    positions: Vec<usize>,
}

impl FieldBounds {
    pub(crate) fn new(types: impl IntoIterator<Item = impl ToTokens>) -> Self {
        let (mut distinct, mut positions, mut known) = (Vec::new(), Vec::new(), BTreeMap::new());
        for ty in types.into_iter().map(ToTokens::into_token_stream) {
            positions.push(*known.entry(ty.to_string()).or_insert_with(|| {
                distinct.push(ty);
                distinct.len() - 1
            }));
        }
        Self { distinct, positions }
    }

    /// A false bound on a concrete type is an error, unless a `for<…>` makes it look generic.
    pub(crate) fn where_clause(
        &self,
        generics: &Generics,
        bound: &TokenStream,
        unused: &Lifetime,
    ) -> TokenStream {
        let own = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
        let (types, numbers) = (&self.distinct, (0..).map(Literal::usize_unsuffixed));
        quote!(where #(#own,)* #(for<#unused> #types: #bound<#numbers>,)*)
    }

    /// `<Type as Bound<N>>` for each field, in order.
    pub(crate) fn qualified(&self, bound: &TokenStream) -> Vec<TokenStream> {
        let qualify = |&position: &usize| {
            let (ty, number) = (&self.distinct[position], Literal::usize_unsuffixed(position));
            quote!(<#ty as #bound<#number>>)
        };
        self.positions.iter().map(qualify).collect()
    }
}
