//! What a store learns of each field.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Attribute, ExprPath, Type};

use super::keys::{Key, ON_FIELD};
use crate::context::model::{Context, Field};
use crate::errors::Errors;
use crate::item::Item;
use crate::naming::local;
use crate::serde::{Direction, Settings};

/// A value of the runtime's `FieldLayout`.
pub(super) fn field_layout(Context { item, .. }: &Context, key: &Key<'_>) -> TokenStream {
    let (runtime, Field { ty, nested, .. }) = (&item.runtime, key.field);
    let private = quote!(#runtime::__private);
    let (names, holds) = (key.stored_names(), key.holds());
    let default = default_json(item, key).unwrap_or(quote!(::core::option::Option::None));
    let is_map =
        if *nested { quote!(#private::FieldProbe::<#ty>::NEW.__is_map()) } else { quote!(false) };
    quote! {
        #private::FieldLayout {
            names: &[#(#names),*],
            holds: #private::Holds::#holds,
            default: || #default,
            is_map: || #is_map,
        }
    }
}

/// An expression for the JSON of what serde's derive gives the field if its key is missing.
fn default_json(item: &Item, Key { field, write, .. }: &Key<'_>) -> Option<TokenStream> {
    let (Field { ident, ty, attrs, .. }, runtime) = (field, &item.runtime);
    let (private, made, format) = (quote!(#runtime::__private), local("made"), local("format"));
    let unreported = Errors::default();
    let read = |attributes: &[Attribute]| Settings::read(attributes, &ON_FIELD, item, &unreported);
    let (own, outer) = (read(attrs), read(&item.attrs));
    let make = |settings: &Settings<'_>, ty: TokenStream| match settings.is_bare("default") {
        true => Some(quote!(#private::FieldProbe::<#ty>::NEW.__default()?)),
        // In a generic struct, the function may need bounds that only serde's derive is given.
        false if item.generics.params.is_empty() => {
            settings.parsed::<ExprPath>("default", "a function").map(|function| quote!(#function()))
        }
        false => None,
    };
    let (make, value) = if own.given("default").is_some() {
        (make(&own, quote!(#ty))?, quote!(&#made))
    } else if outer.given("default").is_some() {
        (make(&outer, item.ty.clone())?, quote!(&#made.#ident))
    } else if is_option(ty) && own.custom(Direction::Read).is_none() {
        (quote!(#private::FieldProbe::<#ty>::NEW.__default()?), quote!(&#made))
    } else {
        return None;
    };
    let json = match own.custom(Direction::Write) {
        Some(_) => quote!(#private::json_of(|#format| #write(#value, #format))),
        None => quote!(#private::FieldProbe::<#ty>::NEW.__json(#value)),
    };
    Some(quote!({ let #made = #make; #json }))
}

fn is_option(ty: &Type) -> bool {
    match ty {
        Type::Group(group) => is_option(&group.elem),
        Type::Path(path) => path.path.segments.last().is_some_and(|last| last.ident == "Option"),
        _ => false,
    }
}
