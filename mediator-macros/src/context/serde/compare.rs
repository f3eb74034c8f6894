//! Compares a context and its partial with their stored copies, field by field.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Attribute;

use super::keys::ON_FIELD;
use crate::context::model::{Context, Field, is_inexact};
use crate::errors::Errors;
use crate::naming::{echo, local, plain};
use crate::serde::{Direction, Settings, compare_field, compared, implement_comparison};

pub(super) fn expand(context: &Context) -> TokenStream {
    let (item, copy) = (&context.item, local("copy"));
    let is_compared = |attributes: &[Attribute]| {
        let unreported = Errors::default();
        let settings = Settings::read(attributes, &ON_FIELD, item, &unreported);
        let is_plain = Direction::BOTH.into_iter().all(|way| settings.uses_impl(way));
        is_plain && !is_inexact(attributes) && !context.is_packed
    };
    let (mut whole, mut changes) = (TokenStream::new(), TokenStream::new());
    for Field { ident, name, ty, change, attrs, .. } in &context.fields {
        if is_compared(attrs) {
            let sides = || [quote!(&self.#ident), quote!(&#copy.#ident)];
            whole.extend(compare_field(item, name, ty, sides()));
            changes.extend(compare_field(
                item,
                name,
                quote!(::core::option::Option<#change>),
                sides(),
            ));
        }
    }
    // These take no changes, but are stored with an entity.
    for field in context.skipped.iter().filter(|field| is_compared(&field.attrs)) {
        let Some(ident) = field.ident.as_ref().map(echo) else { continue };
        let sides = [quote!(&self.#ident), quote!(&#copy.#ident)];
        whole.extend(compare_field(item, &plain(&ident), &field.ty, sides));
    }
    [(&item.ty, whole), (&context.partial_type(), changes)]
        .into_iter()
        .map(|(ty, statements)| implement_comparison(item, ty, &item.generics, statements))
        .collect()
}

/// The method of `Partial` through which a journal or a store finds the comparison.
pub(in crate::context) fn compare_fields(context: &Context) -> Option<TokenStream> {
    let (runtime, compared, copy) = (&context.item.runtime, compared(&context.item), local("copy"));
    context.serde.then(|| {
        quote! {
            fn __compare_fields(&self, #copy: &Self) -> #compared {
                #runtime::__private::CompareStored::__compare_stored(self, #copy)
            }
        }
    })
}
