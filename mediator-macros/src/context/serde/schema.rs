//! `JsonSchema` for the partial.

use proc_macro2::TokenStream;
use quote::quote;
use syn::spanned::Spanned;

use super::keys::{Key, ON_FIELD};
use crate::context::model::{Context, Field};
use crate::errors::Errors;
use crate::naming::local;
use crate::schema::Describer;
use crate::serde::{Settings, holds, parts};
use crate::tokens::respan;

pub(super) fn expand(context: &Context, keys: &[Key<'_>], errors: &Errors) -> TokenStream {
    let Context { item, partial, .. } = context;
    let mut describer = Describer::new(item, item.generics.clone(), errors);
    // The serde settings have been reported on, and `#[schemars]` may be for the struct's own derive.
    let unreported = Errors::default();
    let mut member = |Key { field, written, read, .. }: &Key<'_>| {
        let settings = Settings::read(&field.attrs, &ON_FIELD, item, &unreported);
        let stated =
            (!field.nested).then(|| describer.stated_type(&field.attrs, &settings, &unreported));
        let ty = stated.flatten().unwrap_or_else(|| change_type(context, field, &mut describer));
        let sides = [written.as_slice(), read].map(|keys| {
            (keys.to_vec(), if keys.is_empty() { quote!(Absent) } else { quote!(Optional) })
        });
        describer.member(&field.attrs, ty, sides)
    };
    let members: Vec<TokenStream> = keys.iter().map(&mut member).collect();
    describer.implement(partial, quote!(describe_object), quote!(&[#(#members),*],))
}

fn change_type(
    Context { item, partial, .. }: &Context,
    Field { ident, ty, change, entities, .. }: &Field,
    describer: &mut Describer<'_>,
) -> TokenStream {
    // The changes of a tree's entities are this partial again.
    if holds(ty, partial) || (*entities && holds(ty, &item.ident)) {
        parts(ty).into_iter().for_each(|part| describer.require_beside(part, partial));
    } else {
        describer.require(change);
    }
    // Naming the change would put an error on the derive, and not on the field.
    let (runtime, changes) = (&item.runtime, local("changes"));
    respan(
        quote!(#runtime::__private::Type::of_field(|#changes: &Self| &#changes.#ident)),
        ty.span(),
    )
}
