//! `Serialize` and `Deserialize` for the partial. The runtime does the work, given each field's key.

mod compare;
mod functions;
mod keys;
mod layout;
mod schema;

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::{Attribute, Generics, parse_quote};

use super::model::{Context, Field};
use crate::errors::Errors;
use crate::naming::{echo, local};
use crate::serde::{Direction, Settings};
pub(super) use compare::compare_fields;
use keys::{Key, Keys};

pub(super) fn expand(context: &Context, errors: &Errors) -> TokenStream {
    let Keys { keys, retired, bounds } = keys::parse(context, errors);
    let [to_write, to_read] =
        Direction::BOTH.map(|way| bounds.added_to(&context.item.generics, &[way]));
    let written: Vec<&Key<'_>> = keys.iter().filter(|key| key.written.is_some()).collect();
    let read: Vec<&Key<'_>> = keys.iter().filter(|key| !key.read.is_empty()).collect();
    let (writing, reading) =
        (writing(context, &written, &to_write), reading(context, &read, &retired, &to_read));
    let schema = context.schema.then(|| schema::expand(context, &keys, errors));
    let comparison = compare::expand(context);
    quote!(#writing #reading #comparison #schema)
}

/// The methods that keep the `#[serde(skip)]` fields through a restore or a load, if there may be any.
pub(super) fn swap_unstored(context: &Context) -> Option<TokenStream> {
    let (runtime, one, other) = (&context.item.runtime, local("one"), local("other"));
    let is_unstored = |attributes: &[Attribute]| {
        let unreported = Errors::default();
        let settings = Settings::read(attributes, &keys::ON_FIELD, &context.item, &unreported);
        settings.is_skipped(Direction::Read)
    };
    let call = |swap, ident: &Ident| quote!(#swap(&mut #one.#ident, &mut #other.#ident););
    let whole = |ident: &Ident| call(quote!(::core::mem::swap), ident);
    let fields = context.fields.iter().filter_map(|field @ Field { ident, verified, .. }| {
        let inside = || call(quote!(<#verified as #runtime::Nested>::swap_unstored_inside), ident);
        match is_unstored(&field.attrs) {
            true => Some(whole(ident)),
            false => (field.nested && !field.entities).then(inside),
        }
    });
    let skipped = context.skipped.iter().filter(|field| is_unstored(&field.attrs));
    let skipped = skipped.filter_map(|field| Some(whole(&echo(field.ident.as_ref()?))));
    let swaps: Vec<_> = fields.chain(skipped).collect();
    let unsets = context.fields.iter().filter_map(|field @ Field { ident, verified, .. }| {
        let inside = quote!(<#verified as #runtime::Nested>::unset_unstored_inside);
        match is_unstored(&field.attrs) {
            true => Some(quote!(#one.#ident = ::core::option::Option::None;)),
            false => (field.nested && !field.entities)
                .then(|| quote!(#runtime::__private::filter_field(&mut #one.#ident, #inside);)),
        }
    });
    let partial = context.partial_type();
    (context.serde && !context.is_packed && !swaps.is_empty()).then(|| {
        quote! {
            fn swap_unstored(#one: &mut Self, #other: &mut Self) { #(#swaps)* }
            fn __unset_unstored(#one: &mut #partial) { #(#unsets)* }
        }
    })
}

fn writing(context: &Context, keys: &[&Key<'_>], generics: &Generics) -> TokenStream {
    let (runtime, partial) = (&context.item.runtime, context.partial_type());
    let private = quote!(#runtime::__private);
    let (parameters, _, where_clause) = generics.split_for_impl();
    let (field, format, value) = (local("field"), local("format"), local("value"));
    let names = keys.iter().map(|key| &key.written);
    let arms = keys.iter().enumerate().map(|(position, Key { field, write, .. })| {
        let ident = &field.ident;
        quote! {
            (#position, Self { #ident: ::core::option::Option::Some(#value), .. }) => #write(#value, #format),
        }
    });
    let is_set = is_set(keys);
    quote! {
        #[automatically_derived]
        impl #parameters #private::WriteFields for #partial #where_clause {
            const KEYS: &'static [&'static ::core::primitive::str] = &[#(#names),*];

            #is_set

            fn write_field<__S: #private::serde::Serializer>(
                &self,
                #field: ::core::primitive::usize,
                #format: __S,
            ) -> ::core::result::Result<__S::Ok, __S::Error> {
                match (#field, self) { #(#arms)* _ => ::core::unreachable!() }
            }
        }

        #[automatically_derived]
        impl #parameters #private::serde::Serialize for #partial #where_clause {
            fn serialize<__S: #private::serde::Serializer>(
                &self,
                #format: __S,
            ) -> ::core::result::Result<__S::Ok, __S::Error> {
                #private::serialize_changes(self, #format)
            }
        }
    }
}

fn reading(
    context: &Context,
    keys: &[&Key<'_>],
    retired: &[String],
    generics: &Generics,
) -> TokenStream {
    let (runtime, partial) = (&context.item.runtime, context.partial_type());
    let private = quote!(#runtime::__private);
    let (parameters, _, where_clause) = generics.split_for_impl();
    let mut with_input = generics.clone();
    with_input.params.insert(0, parse_quote!('__de));
    let (parameters_with_input, _, _) = with_input.split_for_impl();
    let (field, format, name) = (local("field"), local("format"), local("name"));
    let (names, positions) = (keys.iter().map(|key| &key.read[0]), 0..keys.len());
    let layouts = keys.iter().map(|key| layout::field_layout(context, key));
    let all_names = keys.iter().flat_map(|key| &key.read);
    let accepted = keys.iter().map(|Key { read, .. }| quote!(#(#read)|*));
    let arms = keys.iter().enumerate().map(|(position, Key { field, parse, .. })| {
        let ident = &field.ident;
        quote!(#position => self.#ident = ::core::option::Option::Some(#parse(#format)?),)
    });
    let is_set = is_set(keys);
    quote! {
        #[automatically_derived]
        impl #parameters #private::ReadFields for #partial #where_clause {
            const KEYS: &'static [&'static ::core::primitive::str] = &[#(#names),*];
            const LAYOUT: &'static #private::Layout =
                &#private::Layout { fields: &[#(#layouts),*], names: &[#(#all_names),*], retired: &[#(#retired),*] };

            fn find_field(#name: &::core::primitive::str) -> ::core::option::Option<::core::primitive::usize> {
                match #name {
                    #(#accepted => ::core::option::Option::Some(#positions),)*
                    _ => ::core::option::Option::None,
                }
            }

            #is_set

            fn read_field<'__de, __D: #private::serde::Deserializer<'__de>>(
                &mut self,
                #field: ::core::primitive::usize,
                #format: __D,
            ) -> ::core::result::Result<(), __D::Error> {
                match #field { #(#arms)* _ => {} }
                ::core::result::Result::Ok(())
            }
        }

        #[automatically_derived]
        impl #parameters_with_input #private::serde::Deserialize<'__de> for #partial #where_clause {
            fn deserialize<__D: #private::serde::Deserializer<'__de>>(
                #format: __D,
            ) -> ::core::result::Result<Self, __D::Error> {
                #private::deserialize_changes(#format)
            }
        }
    }
}

fn is_set(keys: &[&Key<'_>]) -> TokenStream {
    let field = local("field");
    let (positions, idents) = (0..keys.len(), keys.iter().map(|key| &key.field.ident));
    quote! {
        fn is_set(&self, #field: ::core::primitive::usize) -> ::core::primitive::bool {
            match #field {
                #(#positions => ::core::option::Option::is_some(&self.#idents),)*
                _ => false,
            }
        }
    }
}
