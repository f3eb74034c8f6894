//! What every macro needs to know of the type that it is on.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Attribute, Data, DeriveInput, GenericParam, Generics, Lifetime, Meta, Path, Visibility};

use crate::errors::Errors;
use crate::naming::{echo, echo_visibility, named, plain};
use crate::options::Options;
use crate::serde::plain_names;
use crate::tokens::{replace_self, words};

pub(crate) struct Item {
    pub(crate) ident: Ident,
    pub(crate) vis: Visibility,
    pub(crate) attrs: Vec<Attribute>,
    pub(crate) generics: Generics,
    /// The type with its parameters, such as `Cart<T>`.
    pub(crate) ty: TokenStream,
    /// The path of the runtime crate.
    pub(crate) runtime: TokenStream,
    /// The user's own `allow`s, for the generated items that repeat their types.
    pub(crate) allowed: TokenStream,
    /// A lifetime that the input does not use.
    pub(crate) lifetime: Lifetime,
    /// For an enum, it has the generic parameters that are written as JSON themselves.
    pub(crate) payload_parameters: BTreeSet<String>,
    words: BTreeSet<String>,
}

impl Item {
    pub(crate) fn new(input: &DeriveInput, options: &Options<'_>) -> Self {
        let words = words(input);
        let mut lifetime = "'a".to_owned();
        while words.contains(&lifetime) {
            lifetime.push('a');
        }
        Self {
            ident: echo(&input.ident),
            vis: echo_visibility(&input.vis),
            attrs: input.attrs.clone(),
            generics: input.generics.clone(),
            ty: own_type(input),
            runtime: runtime_path(options),
            allowed: allowed_lints(input),
            lifetime: Lifetime::new(&lifetime, Span::call_site()),
            payload_parameters: payload_parameters(input),
            words,
        }
    }

    pub(crate) fn name(&self) -> String {
        plain(&self.ident)
    }

    /// The item's name with `suffix` added.
    pub(crate) fn companion(&self, suffix: &str) -> Ident {
        named(&format!("{}{suffix}", self.name()), self.ident.span())
    }

    /// A name for a generic parameter that hides nothing the input mentions.
    pub(crate) fn unused_name(&self, wish: &str) -> Ident {
        let mut name = wish.to_owned();
        while self.words.contains(&name) {
            name.push('_');
        }
        Ident::new(&name, Span::call_site())
    }

    pub(crate) fn mentions_parameter(&self, tokens: impl ToTokens) -> bool {
        !self.generics.params.is_empty() && {
            let words = words(tokens);
            self.generics.params.iter().any(|parameter| words.contains(&parameter_name(parameter)))
        }
    }

    /// Like `mentions_parameter`, but lifetimes do not count: they never decide which impl applies.
    pub(crate) fn is_generic(&self, ty: impl ToTokens) -> bool {
        let words = words(ty);
        self.generics.params.iter().any(|parameter| {
            !matches!(parameter, GenericParam::Lifetime(_))
                && words.contains(&parameter_name(parameter))
        })
    }
}

pub(crate) fn runtime_path(options: &Options<'_>) -> TokenStream {
    options
        .value::<Path>("crate", "a path")
        .map_or_else(|| quote!(::mediator), Path::into_token_stream)
}

/// Whether `serde` and `schema` are on. Each needs a feature, and the second includes the first.
pub(crate) fn json_options(options: &Options<'_>, errors: &Errors) -> (bool, bool) {
    let (serde, schema) = (options.flag("serde"), options.flag("schema"));
    let missing = match (&serde, &schema) {
        (_, Some(flag)) if !cfg!(feature = "schemars") => Some((flag, "schemars")),
        (Some(flag), _) if !cfg!(feature = "serde") => Some((flag, "serde")),
        _ => None,
    };
    if let Some((flag, feature)) = missing {
        errors.add(
            flag,
            format!("this option needs the `{feature}` feature of `typed-mediator`; turn it on in Cargo.toml"),
        );
    }
    let has_schema = schema.is_some() && cfg!(feature = "schemars");
    (serde.or(schema).is_some() && cfg!(feature = "serde"), has_schema)
}

/// The input with each `Self` spelled out.
pub(crate) fn without_self(input: DeriveInput) -> DeriveInput {
    if !words(&input).contains("Self") {
        return input;
    }
    syn::parse2(replace_self(input.to_token_stream(), &own_type(&input))).unwrap_or(input)
}

pub(crate) fn parameter_name(parameter: &GenericParam) -> String {
    match parameter {
        GenericParam::Lifetime(parameter) => parameter.lifetime.to_string(),
        GenericParam::Type(parameter) => parameter.ident.to_string(),
        GenericParam::Const(parameter) => parameter.ident.to_string(),
    }
}

/// The attribute `#[name]`, if it is among `attributes`.
pub(crate) fn forwarded<'a>(attributes: &'a [Attribute], name: &str) -> Option<&'a Attribute> {
    attributes.iter().find(|attribute| attribute.path().is_ident(name))
}

fn payload_parameters(input: &DeriveInput) -> BTreeSet<String> {
    let Data::Enum(data) = &input.data else { return BTreeSet::new() };
    let is_plain = |attributes: &[Attribute]| forwarded(attributes, "serde").is_none();
    let variants = data.variants.iter().filter(|variant| is_plain(&variant.attrs));
    let fields =
        variants.flat_map(|variant| &variant.fields).filter(|field| is_plain(&field.attrs));
    plain_names(fields.map(|field| &field.ty))
}

fn own_type(input: &DeriveInput) -> TokenStream {
    let (ident, (_, arguments, _)) = (echo(&input.ident), input.generics.split_for_impl());
    quote!(#ident #arguments)
}

/// A generated `allow` would break a user's `forbid`. One that they wrote themselves cannot.
fn allowed_lints(input: &DeriveInput) -> TokenStream {
    let mut attributes: Vec<&Attribute> = input.attrs.iter().collect();
    match &input.data {
        Data::Struct(data) => attributes.extend(data.fields.iter().flat_map(|field| &field.attrs)),
        Data::Enum(data) => attributes.extend(data.variants.iter().flat_map(|variant| {
            variant.attrs.iter().chain(variant.fields.iter().flat_map(|field| &field.attrs))
        })),
        Data::Union(_) => {}
    }
    let mut seen = BTreeSet::new();
    let mut allowed = TokenStream::new();
    for attribute in attributes {
        let Meta::List(list) = &attribute.meta else { continue };
        let lints = &list.tokens;
        if (list.path.is_ident("allow") || list.path.is_ident("expect"))
            && seen.insert(lints.to_string())
        {
            allowed.extend(quote!(#[allow(#lints)]));
        }
    }
    allowed
}
