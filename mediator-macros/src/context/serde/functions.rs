//! The functions that write and read a field's change.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::ExprPath;
use syn::spanned::Spanned;

use crate::context::model::{Context, Field};
use crate::errors::Errors;
use crate::serde::{Bounds, Direction, Settings, holds, parts};
use crate::tokens::words;

/// The user's own functions, by direction.
pub(super) fn functions(
    field: &Field,
    settings: &Settings<'_>,
    errors: &Errors,
) -> [Option<TokenStream>; 2] {
    let custom = settings.custom(Direction::Write).or(settings.custom(Direction::Read));
    if let Some(setting) = custom.filter(|_| field.nested) {
        errors.add(setting, format!("`{setting}` handles the whole value, but a `nested` field's change is not one; remove one of the two"));
        return [None, None];
    }
    let module = settings.parsed::<ExprPath>("with", "the path of a module");
    Direction::BOTH.map(|way| {
        let own =
            settings.parsed::<ExprPath>(&format!("{}_with", way.word()), "the path of a function");
        own.map(ToTokens::into_token_stream).or_else(|| {
            let module = module.as_ref()?;
            let function = syn::Ident::new(way.word(), module.span());
            Some(quote_spanned!(module.span()=> #module::#function))
        })
    })
}

/// The function of the change's own impl. What that needs is added to `bounds`.
pub(super) fn own_function(
    Context { item, partial, .. }: &Context,
    field @ Field { ty, change, .. }: &Field,
    position: usize,
    way: Direction,
    bounds: Option<&mut Bounds<'_>>,
) -> TokenStream {
    let runtime = &item.runtime;
    let private = quote!(#runtime::__private);
    let used = words(ty);
    let borrows = item.generics.lifetimes().any(|own| used.contains(&own.lifetime.to_string()));
    match bounds {
        None => {}
        // The changes of a tree's entities are this partial again.
        Some(bounds) if holds(ty, partial) || (field.entities && holds(ty, &item.ident)) => {
            parts(ty).into_iter().for_each(|part| bounds.require_beside(way, part, partial));
        }
        Some(bounds) if borrows => {
            let (needed, function) = match way {
                Direction::Write => (quote!(#private::WriteField<#position>), quote!(write)),
                Direction::Read => (quote!(#private::ReadField<#position>), quote!(read)),
            };
            bounds.require(way, change, &needed);
            return quote!(<#change as #needed>::#function);
        }
        Some(bounds) => bounds.require_serde(way, change),
    }
    let path = match way {
        Direction::Write => quote!(Serialize > ::serialize),
        Direction::Read => quote!(Deserialize<'_>>::deserialize),
    };
    let serde = quote!(#private::serde);
    quote_spanned!(ty.span()=> <#change as #serde::#path)
}
