//! What the `JsonSchema` impls of events and of changes share. The runtime builds the schemas.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::Parse;
use syn::spanned::Spanned;
use syn::{Attribute, ExprPath, Generics, LitStr, Type, parse_quote};

use crate::docs::Docs;
use crate::errors::Errors;
use crate::item::{Item, forwarded};
use crate::naming::{generated_at, local, plain};
use crate::options::{Options, Place};
use crate::serde::{Direction, Settings, beside};
use crate::tokens::respan;

const ON_FIELD: Place = Place {
    helper: "schemars",
    attribute: "schemars",
    target: "with `schema`, a field",
    examples: &["with = \"Type\"", "schema_with = \"function\""],
};

/// The keys of a field in one direction, and a variant of the runtime's `Need`.
pub(crate) type Side = (Vec<String>, TokenStream);

pub(crate) struct Describer<'a> {
    item: &'a Item,
    errors: &'a Errors,
    /// With the bounds that the fields so far need.
    pub(crate) generics: Generics,
}

impl<'a> Describer<'a> {
    pub(crate) fn new(item: &'a Item, generics: Generics, errors: &'a Errors) -> Self {
        Self { item, errors, generics }
    }

    pub(crate) fn about(&self, attributes: &[Attribute]) -> TokenStream {
        let (runtime, docs) = (&self.item.runtime, Docs::new(attributes, &self.item.name()).text());
        let is_deprecated = forwarded(attributes, "deprecated").is_some();
        quote!(#runtime::__private::About { docs: #docs, is_deprecated: #is_deprecated })
    }

    /// `ty` makes the runtime's `Type`, and `sides` is by `Direction`.
    pub(crate) fn member(
        &self,
        attributes: &[Attribute],
        ty: TokenStream,
        sides: [Side; 2],
    ) -> TokenStream {
        let (runtime, about) = (&self.item.runtime, self.about(attributes));
        let private = quote!(#runtime::__private);
        let sides = sides.map(|(keys, need)| quote!(#private::Side { keys: &[#(#keys),*], need: #private::Need::#need }));
        quote!(#private::Member { about: #about, ty: #ty, sides: [#(#sides),*] })
    }

    /// What takes the place of the field's own type. Faulty `#[schemars]` options go to `faults`.
    pub(crate) fn stated_type(
        &mut self,
        attributes: &[Attribute],
        settings: &Settings<'_>,
        faults: &Errors,
    ) -> Option<TokenStream> {
        let (runtime, options) =
            (&self.item.runtime, Options::read(attributes, &ON_FIELD, None, faults));
        if let Some(ty) = quoted::<Type>(&options, "with", "a type", faults) {
            return Some(self.own_type(&ty));
        }
        if let Some(function) = quoted::<ExprPath>(&options, "schema_with", "a function", faults) {
            return Some(quote!(#runtime::__private::Type::made_by(#function)));
        }
        let is_stated = options.given("with").or(options.given("schema_with")).is_some();
        let custom = Direction::BOTH.into_iter().find_map(|way| settings.custom(way));
        if let Some(setting) = custom.filter(|_| !is_stated) {
            self.errors.add(setting, format!("`schema` cannot tell what JSON `{setting}` stands for; name a type of that form, as in `#[schemars(with = \"String\")]`"));
        }
        (is_stated || custom.is_some()).then(|| self.own_type(&parse_quote!(())))
    }

    pub(crate) fn own_type(&mut self, ty: &Type) -> TokenStream {
        self.require_beside(ty, &self.item.ident);
        let of = respan(&self.item.runtime, ty.span());
        quote_spanned!(generated_at(ty.span())=> #of::__private::Type::of::<#ty>())
    }

    pub(crate) fn require(&mut self, ty: impl ToTokens) {
        let runtime = &self.item.runtime;
        if self.item.is_generic(&ty) {
            let bound = parse_quote!(#ty: #runtime::__private::schemars::JsonSchema);
            self.generics.make_where_clause().predicates.push(bound);
        }
    }

    pub(crate) fn require_beside(&mut self, ty: &Type, owner: &Ident) {
        beside(self.item, ty, owner).into_iter().for_each(|part| self.require(part));
    }

    /// `function` is the runtime's, and takes `arguments` between the item's `About` and the generator.
    pub(crate) fn implement(
        &self,
        name: &Ident,
        function: TokenStream,
        arguments: TokenStream,
    ) -> TokenStream {
        let (runtime, generator) = (&self.item.runtime, local("generator"));
        let (parameters, own_arguments, where_clause) = self.generics.split_for_impl();
        let (private, text, about) =
            (quote!(#runtime::__private), plain(name), self.about(&self.item.attrs));
        quote! {
            #[automatically_derived]
            impl #parameters #private::schemars::JsonSchema for #name #own_arguments #where_clause {
                fn schema_name() -> #private::SchemaName { ::core::convert::From::from(#text) }

                fn schema_id() -> #private::SchemaName {
                    ::core::convert::From::from(::core::any::type_name::<Self>())
                }

                fn json_schema(#generator: &mut #private::schemars::SchemaGenerator) -> #private::schemars::Schema {
                    #private::#function(#about, #arguments #generator)
                }
            }
        }
    }
}

fn quoted<T: Parse>(
    options: &Options<'_>,
    name: &str,
    expected: &str,
    faults: &Errors,
) -> Option<T> {
    let text: LitStr = options.unguessed_value(name, &format!("{expected} in quotes"))?;
    text.parse().map_err(|_| faults.add(&text, format!("expected {expected}"))).ok()
}
