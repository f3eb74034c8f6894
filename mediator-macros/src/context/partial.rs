//! The partial, its setters, and `change()`.

use proc_macro2::TokenStream;
use quote::quote;

use super::model::{Context, Field};
use crate::docs::doc;
use crate::item::{Item, forwarded};
use crate::naming::local;

pub(super) fn definition(context: &Context) -> TokenStream {
    let Context { item, partial, .. } = context;
    let Item { vis, generics, allowed, ty, .. } = item;
    let where_clause = &generics.where_clause;
    let name = item.name();
    let docs = doc(&format!(
        "Changes to some fields of [`{name}`]. Start one with [`{name}::change`]; the default changes nothing."
    ));
    let non_exhaustive = forwarded(&item.attrs, "non_exhaustive");
    let fields = context.fields.iter().map(|field @ Field { ident, vis, docs, .. }| {
        let docs = docs.with("`None` leaves the field as it is.");
        field.declaration(|change| quote!(#docs #vis #ident: ::core::option::Option<#change>,))
    });
    let marker = context
        .needs_marker
        .then(|| quote!(#[doc(hidden)] #vis __marker: ::core::marker::PhantomData<fn() -> #ty>));
    // The macro writes the angle brackets itself, even if they are empty. Otherwise the compiler
    // reports a field's unknown type a second time, with the advice to add a parameter here.
    let parameters = &generics.params;
    quote! {
        #docs
        #allowed
        #non_exhaustive
        #[must_use = "a change does nothing until a modifier returns it"]
        #vis struct #partial <#parameters> #where_clause { #(#fields)* #marker }
    }
}

pub(super) fn impls(context: &Context) -> TokenStream {
    let Item { generics, runtime, .. } = &context.item;
    let (parameters, _, where_clause) = generics.split_for_impl();
    let partial = context.partial_type();
    let later = local("later");
    let setters = context.fields.iter().map(|field| setter(field, runtime));
    let unset = context.fields.iter().map(|Field { ident, nested, .. }| match nested {
        true => quote!(!#runtime::__private::has_change(&self.#ident)),
        false => quote!(::core::option::Option::is_none(&self.#ident)),
    });
    let merges = context.fields.iter().map(|Field { ident, nested, .. }| match nested {
        true => quote!(#runtime::__private::merge_field(&mut self.#ident, #later.#ident.take());),
        false => {
            quote!(#runtime::__private::overwrite_field(&mut self.#ident, &mut #later.#ident);)
        }
    });
    let (starter, compare_fields) = (starter(context), super::serde::compare_fields(context));
    quote! {
        impl #parameters #partial #where_clause { #(#setters)* }

        #[automatically_derived]
        impl #parameters #runtime::Partial for #partial #where_clause {
            #[inline]
            fn is_empty(&self) -> ::core::primitive::bool { true #(&& #unset)* }

            #[inline]
            fn merge(&mut self, mut #later: Self) { #(#merges)* }

            #compare_fields
        }

        #starter
    }
}

fn value_type(field: &Field, change: &TokenStream) -> TokenStream {
    if field.nested { quote!(impl ::core::convert::Into<#change>) } else { change.clone() }
}

fn setter(field: &Field, runtime: &TokenStream) -> TokenStream {
    let Field { ident, name, vis, docs, nested, .. } = field;
    let value = local("value");
    let (note, store) = match nested {
        true => (
            format!("Adds to the changes inside `{name}`."),
            quote! {
                let #value = ::core::convert::Into::into(#value);
                self.#ident = #runtime::__private::followed_by(self.#ident.take(), #value);
            },
        ),
        false => {
            (format!("Sets `{name}`."), quote!(self.#ident = ::core::option::Option::Some(#value);))
        }
    };
    let docs = docs.with(&note);
    field.declaration(|change| {
        let value_type = value_type(field, change);
        quote! {
            #docs
            #[inline]
            #vis fn #ident(mut self, #value: #value_type) -> Self { #store self }
        }
    })
}

/// What `change()` returns. Its name explains the error that a change with no setter gives.
fn starter(context: &Context) -> TokenStream {
    let Item { vis, generics, ty, .. } = &context.item;
    let (parameters, arguments, where_clause) = generics.split_for_impl();
    let (partial, starter) =
        (context.partial_type(), context.item.companion("ChangeWithNoFieldSet"));
    let value = local("value");
    let setters = context.fields.iter().map(|field| {
        let Field { ident, name, vis, docs, change, .. } = field;
        let (docs, value_type) =
            (docs.with(&format!("Starts a change with `{name}`.")), value_type(field, change));
        quote! {
            #docs
            #[inline]
            #vis fn #ident(self, #value: #value_type) -> #partial {
                <#partial>::#ident(::core::default::Default::default(), #value)
            }
        }
    });
    let docs = doc(&format!(
        "Starts a change. Call at least one setter of [`{}`] on it.",
        context.partial
    ));
    quote! {
        /// A change that still needs a field to be set.
        #[must_use = "call a setter to say what changes"]
        #vis struct #starter #generics (::core::marker::PhantomData<fn() -> #ty>) #where_clause;

        impl #parameters #starter #arguments #where_clause { #(#setters)* }

        impl #parameters #ty #where_clause {
            #docs
            #[inline]
            #vis const fn change() -> #starter #arguments { #starter(::core::marker::PhantomData) }
        }
    }
}
