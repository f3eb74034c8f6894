//! The variants of the two copies that serde's derive is given.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{ExprPath, Field, Fields, Type};

use super::policy::{ON_FIELD, ON_NAMESPACE, ON_VARIANT};
use crate::errors::Errors;
use crate::events::model::Variant;
use crate::item::Item;
use crate::naming::{echo, local, plain};
use crate::serde::{Bounds, Case, Direction, Settings, Stated};

/// Gives each part of the enum as the written and the read copy have it.
pub(super) struct Copier<'a> {
    pub(super) item: &'a Item,
    pub(super) errors: &'a Errors,
    pub(super) bounds: Bounds<'a>,
    /// The functions that the read copy's attributes name.
    pub(super) helpers: Vec<TokenStream>,
}

impl Copier<'_> {
    pub(super) fn variant(
        &mut self,
        variant: &Variant,
        stated: Stated,
        outer_cases: [Option<Case>; 2],
    ) -> (TokenStream, TokenStream) {
        let Variant { ident, name, attrs, fields, .. } = variant;
        let (item, errors) = (self.item, self.errors);
        if let Some(namespace) = &variant.namespace {
            let all = attrs.iter().chain(fields.iter().flat_map(|field| &field.attrs));
            all.filter(|attribute| attribute.path().is_ident("serde"))
                .for_each(|attribute| errors.add(attribute, ON_NAMESPACE));
            let inner = super::with_json(item, namespace);
            let written = quote!(#ident(#[serde(serialize_with = "__WritePayload::serialize_payload")] #inner),);
            return (written, TokenStream::new());
        }
        let settings = Settings::read(attrs, &ON_VARIANT, item, errors);
        let stated = self.bounds.add_stated(&settings, stated);
        let (is_skipped, cases) = (settings.given("skip").is_some(), settings.cases("rename_all"));
        let cases = [0, 1].map(|way| cases[way].or(outer_cases[way]));
        let field_settings: Vec<Settings<'_>> = fields
            .iter()
            .map(|field| Settings::read(&field.attrs, &ON_FIELD, item, errors))
            .collect();
        let aliases = written_aliases(fields, &field_settings, cases);

        let mut copies = [Vec::new(), Vec::new()];
        for ((field, settings), alias) in fields.iter().zip(&field_settings).zip(aliases) {
            // Or serde would tie the input's lifetime to that of a `&str`.
            let [written, read] = (!is_skipped)
                .then(|| self.attributes(&field.ty, settings, stated))
                .flatten()
                .unwrap_or_else(|| [quote!(#[serde(skip)]), quote!(#[serde(skip)])]);
            let Field { ident, ty, .. } = field;
            let label = ident.as_ref().map(echo).map(|ident| quote!(#ident:));
            copies[0].push(quote!(#written #label #ty));
            copies[1].push(quote!(#read #alias #label #ty));
        }
        let forwarded = settings.forward(|name| name != "bound");
        let whole = |copies: Vec<TokenStream>| {
            let fields = match fields {
                Fields::Named(_) => quote!({ #(#copies,)* }),
                Fields::Unnamed(_) => quote!((#(#copies,)*)),
                Fields::Unit => TokenStream::new(),
            };
            quote!(#[serde(rename = #name)] #forwarded #ident #fields,)
        };
        copies.map(whole).into()
    }

    /// A field's attributes, by `Direction`, unless it is at fault.
    fn attributes(
        &mut self,
        ty: &Type,
        settings: &Settings<'_>,
        stated: Stated,
    ) -> Option<[TokenStream; 2]> {
        let [is_written, is_read] = Direction::BOTH.map(|way| !settings.is_skipped(way));
        if is_read && matches!(ty, Type::Reference(_)) {
            self.errors.add(ty, "a reference cannot be read from JSON; use an owned type, such as `String` or `Cow<'static, str>`");
            return None;
        }
        let stated = self.bounds.add_stated(settings, stated);
        for way in Direction::BOTH {
            if settings.uses_impl(way) && !stated[way as usize] {
                self.bounds.require_beside(way, ty, &self.item.ident);
            }
        }
        let has_default = settings.given("default").is_some();
        if (settings.is_bare("default") || !(is_read || has_default))
            && !stated[Direction::Read as usize]
        {
            self.bounds.require(Direction::Read, ty, &quote!(::core::default::Default));
        }
        let forwarded = settings.forward(|name| name != "bound");
        let read =
            if is_written && !is_read { self.pass_over(ty, settings) } else { forwarded.clone() };
        Some([forwarded, read])
    }

    /// For a field that is written and not read, whose key would otherwise be refused as unknown.
    fn pass_over(&mut self, ty: &Type, settings: &Settings<'_>) -> TokenStream {
        let (runtime, (_, arguments, _)) =
            (&self.item.runtime, self.item.generics.split_for_impl());
        let (helper, format) = (format_ident!("pass_over_{}", self.helpers.len()), local("format"));
        let default = match settings.is_bare("default") {
            true => None,
            false => settings.parsed::<ExprPath>("default", "the path of a function"),
        };
        let default =
            default.map_or(quote!(::core::default::Default::default), |path| quote!(#path));
        self.helpers.push(quote! {
            fn #helper<'__de, __D: __serde::Deserializer<'__de>>(
                #format: __D,
            ) -> ::core::result::Result<#ty, __D::Error> {
                #runtime::__private::pass_over(#format, #default)
            }
        });
        let path = quote!(<__Read #arguments>::#helper).to_string();
        let kept = settings.forward(|name| name == "rename" || name == "default");
        let default = settings.given("default").is_none().then(|| quote!(default));
        quote!(#kept #[serde(deserialize_with = #path, #default)])
    }
}

/// For each field, what makes the key that it is written with readable, if it is read by another.
pub(super) fn written_aliases(
    fields: &Fields,
    settings: &[Settings<'_>],
    cases: [Option<Case>; 2],
) -> Vec<Option<TokenStream>> {
    let keys = |(field, settings): (&Field, &Settings<'_>)| {
        field.ident.as_ref().map(|ident| settings.keys(&plain(ident), cases))
    };
    let keys: Vec<Option<[String; 2]>> = fields.iter().zip(settings).map(keys).collect();
    let aliases =
        settings.iter().flat_map(|settings| settings.texts("alias")).map(|alias| alias.value());
    let taken: Vec<String> =
        keys.iter().flatten().map(|[_, read]| read.clone()).chain(aliases).collect();
    let alias = |[written, _]: [String; 2]| {
        (!taken.contains(&written)).then(|| quote!(#[serde(alias = #written)]))
    };
    keys.into_iter().map(|keys| keys.and_then(alias)).collect()
}
