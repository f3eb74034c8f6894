//! Writing a partial into the context, and the record of what was written.

use proc_macro2::TokenStream;
use quote::quote;

use super::model::{Context, Field};
use crate::docs::doc;
use crate::item::{Item, forwarded};
use crate::naming::local;

/// With more fields than this, the optimiser is told that each is unlikely to be written.
const WIDE: usize = 12;

pub(super) fn changed_flags(context: &Context) -> TokenStream {
    let Context { item, changed, .. } = context;
    let docs = doc(&format!("Which fields of [`{}`] a commit wrote.", item.name()));
    let (vis, non_exhaustive) = (&item.vis, forwarded(&item.attrs, "non_exhaustive"));
    let flags = context.fields.iter().map(|Field { ident, name, vis, docs, .. }| {
        let docs =
            docs.with(&format!("Whether `{name}` was written, even with the value that it had."));
        quote!(#docs #vis #ident: ::core::primitive::bool)
    });
    quote! {
        #docs
        #non_exhaustive
        #[derive(
            ::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::default::Default,
            ::core::cmp::PartialEq, ::core::cmp::Eq,
        )]
        #vis struct #changed { #(#flags,)* }
    }
}

pub(super) fn expand(context: &Context) -> TokenStream {
    let Context { item: Item { generics, runtime, ty, .. }, changed, fields, .. } = context;
    let (parameters, _, where_clause) = generics.split_for_impl();
    let partial = context.partial_type();
    let (changes, flags) = (local("changes"), local("changed"));
    let private = quote!(#runtime::__private);
    let edited = || fields.iter().filter(|field| field.nested);
    let prepares = edited().map(|Field { ident, verified, edited_by, .. }| {
        quote!(#private::prepare_field(&mut #changes.#ident, <#verified as #edited_by>::prepare_change);)
    });
    let checks = edited().map(|Field { ident, name, verified, edited_by, .. }| {
        quote!(#private::check_field(&self.#ident, &#changes.#ident, #name, <#verified as #edited_by>::check)?;)
    });
    let is_wide = fields.len() > WIDE;
    let writes = fields.iter().map(|Field { ident, nested, verified, edited_by, .. }| {
        let places = quote!(&mut self.#ident, &mut #changes.#ident);
        let write = match nested {
            true => quote!(#private::write_field(#places, <#verified as #edited_by>::exchange)),
            false => quote!(#private::swap_field(#places)),
        };
        match is_wide {
            true => quote!(if #write { #private::unlikely(); }),
            false => quote!(#write;),
        }
    });
    let exchange = match context.is_packed {
        true => quote!(::core::unreachable!()),
        false => quote!(#(#writes)*),
    };
    let history = (!context.is_packed).then(|| super::history::methods(context));
    let idents: Vec<_> = fields.iter().map(|field| &field.ident).collect();
    let names = fields.iter().map(|field| &field.name);
    let are_set = fields.iter().map(|Field { ident, nested, .. }| match nested {
        true => quote!(#private::has_change(&#changes.#ident)),
        false => quote!(::core::option::Option::is_some(&#changes.#ident)),
    });
    let swap_unstored = super::serde::swap_unstored(context);
    let into_changes = context.has_from.then(|| {
        quote! {
            #[inline]
            fn __into_changes(self) -> ::core::option::Option<#partial> {
                ::core::option::Option::Some(<#partial as ::core::convert::From<Self>>::from(self))
            }
        }
    });
    let clear = is_wide.then(|| quote! {
        #[inline]
        fn __clear_changes(#changes: &mut #partial) { #(#private::clear_field(&mut #changes.#idents);)* }
    });
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::MediatorContext for #ty #where_clause {
            type Partial = #partial;
            type Changed = #changed;

            const __FIELDS: &'static [&'static ::core::primitive::str] = &[#(#names),*];

            #[inline]
            fn __changed_by(#changes: &#partial) -> #changed { #changed { #(#idents: #are_set,)* } }

            #[inline]
            fn __flags(#flags: &#changed) -> impl ::core::convert::AsRef<[::core::primitive::bool]> {
                [#(#flags.#idents),*]
            }

            #[inline]
            fn __prepare_changes(#changes: &mut #partial) { #(#prepares)* }

            #[inline]
            fn check_prepared_changes(&self, #changes: &#partial) -> ::core::result::Result<(), #runtime::EditError> {
                #(#checks)*
                ::core::result::Result::Ok(())
            }

            #[inline]
            fn __exchange(&mut self, #changes: &mut #partial) { #exchange }

            #clear
            #into_changes
            #swap_unstored
            #history
        }
    }
}
