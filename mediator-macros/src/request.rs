//! `#[derive(Request)]`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{
    Attribute, Data, DeriveInput, Field, Generics, Type, Variant, WherePredicate, parse_quote,
};

use crate::errors::Errors;
use crate::item::Item;
use crate::options::{Options, Place};

const ON_TYPE: Place = Place {
    helper: "request",
    attribute: "request",
    target: "a request",
    examples: &["response = Type", "error = Type", "crate = path"],
};

struct Request {
    item: Item,
    response: Type,
    error: Type,
}

pub(crate) fn derive(input: DeriveInput) -> TokenStream {
    let errors = Errors::default();
    let implementation = Request::parse(&input, &errors).expand();
    quote!(#errors #implementation)
}

impl Request {
    fn parse(input: &DeriveInput, errors: &Errors) -> Self {
        let options = Options::read(&input.attrs, &ON_TYPE, None, errors);
        // After a faulty option, which may be this one misspelt, a second error would be noise.
        if options.given("response").is_none() && errors.to_token_stream().is_empty() {
            errors.add(
                &input.ident,
                "a request needs `#[request(response = Type)]`; write `response = ()` if it has no answer",
            );
        }
        if let Some(lifetime) = input.generics.lifetimes().next() {
            errors
                .add(lifetime, "a request cannot borrow; own the data, as in `String` for `&str`");
        }
        for misplaced in
            inner_attributes(&input.data).filter(|attr| attr.path().is_ident("request"))
        {
            errors.add(misplaced, "`#[request(…)]` goes on the type, which has one response");
        }
        Self {
            response: options.value("response", "a type").unwrap_or_else(|| parse_quote!(())),
            error: (options.value("error", "a type"))
                .unwrap_or_else(|| parse_quote!(::core::convert::Infallible)),
            item: Item::new(input, &options),
        }
    }

    fn expand(&self) -> TokenStream {
        let Self { item: Item { ty, runtime, allowed, .. }, response, error } = self;
        let generics = self.bounded_generics();
        let (parameters, _, bounds) = generics.split_for_impl();
        // A generic type keeps the default, its full name, which tells `Get<A>` from `Get<B>`.
        let name = generics.params.is_empty().then(|| {
            let name = self.item.name();
            let twice = format!("request `{name}` is declared twice among this enum and its namespaces; keep one (the type is in `");
            quote! {
                const DECLARED_TWICE: &'static ::core::primitive::str =
                    ::core::concat!(#twice, ::core::module_path!(), "`, line ", ::core::line!(), ")");

                fn name() -> &'static ::core::primitive::str { #name }
            }
        });
        quote! {
            #allowed
            #[automatically_derived]
            impl #parameters #runtime::Request for #ty #bounds {
                type Response = #response;
                type Error = #error;

                #name

                fn try_clone(&self) -> ::core::option::Option<Self> {
                    #runtime::__private::CloneProbe(self).clone_if_able()
                }
            }
        }
    }

    fn bounded_generics(&self) -> Generics {
        let Self { item, error, .. } = self;
        let mut generics = item.generics.clone();
        let bounds = &mut generics.make_where_clause().predicates;
        let lifetimes = item.generics.lifetimes().map(|parameter| &parameter.lifetime);
        bounds.extend(lifetimes.map(|name| -> WherePredicate { parse_quote!(#name: 'static) }));
        let types = item.generics.type_params().map(|parameter| &parameter.ident);
        bounds.extend(types.map(|name| -> WherePredicate { parse_quote!(#name: 'static) }));
        if item.mentions_parameter(error) {
            bounds.push(parse_quote!(#error: ::core::fmt::Debug));
        }
        generics
    }
}

/// The attributes on fields and variants.
fn inner_attributes(data: &Data) -> impl Iterator<Item = &Attribute> {
    let (variants, fields): (Vec<&Variant>, Vec<&Field>) = match data {
        Data::Struct(data) => (Vec::new(), data.fields.iter().collect()),
        Data::Union(data) => (Vec::new(), data.fields.named.iter().collect()),
        Data::Enum(data) => (
            data.variants.iter().collect(),
            data.variants.iter().flat_map(|variant| &variant.fields).collect(),
        ),
    };
    let on_variants = variants.into_iter().flat_map(|variant| &variant.attrs);
    on_variants.chain(fields.into_iter().flat_map(|field| &field.attrs))
}
