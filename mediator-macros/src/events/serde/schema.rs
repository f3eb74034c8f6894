//! `JsonSchema` for the events.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Field, Fields, LitStr, parse_quote};

use super::copies::written_aliases;
use super::policy::{ON_ENUM, ON_FIELD, ON_VARIANT};
use crate::errors::Errors;
use crate::events::model::{Events, Variant};
use crate::item::{Item, forwarded};
use crate::naming::{local, plain};
use crate::schema::{Describer, Side};
use crate::serde::{Case, Direction, Settings};

pub(super) fn expand(events: &Events, errors: &Errors) -> TokenStream {
    let Events { item: item @ Item { ident, runtime, ty, attrs, .. }, kind, .. } = events;
    let mut describer = Describer::new(item, events.event_generics(), errors);
    refuse_attribute(attrs, errors);
    let (private, wanted) = (quote!(#runtime::__private), local("kind"));
    let mut arm = |variant @ Variant { ident, attrs, .. }: &Variant| {
        refuse_attribute(attrs, errors);
        if let Some(inner) = variant.namespace.as_ref().map(|namespace| &namespace.event) {
            let describe =
                quote_spanned!(inner.span()=> <#inner as #private::DescribeEvents>::describe);
            return quote!(#kind::#ident(#wanted) => #describe(#wanted),);
        }
        let about = describer.about(attrs);
        match payload(item, variant, &mut describer, errors) {
            Some(payload) => {
                quote!(#kind::#ident => ::core::option::Option::Some((#about, #private::Payload::#payload)),)
            }
            None => quote!(#kind::#ident => ::core::option::Option::None,),
        }
    };
    let arms: TokenStream = events.variants.iter().map(&mut arm).collect();
    let schema = describer.implement(ident, quote!(describe_events::<Self>), quote!());
    let (parameters, _, where_clause) = describer.generics.split_for_impl();
    quote! {
        #[automatically_derived]
        impl #parameters #private::DescribeEvents for #ty #where_clause {
            fn describe(#wanted: #kind) -> ::core::option::Option<(#private::About, #private::Payload)> {
                match #wanted { #arms }
            }
        }

        #schema
    }
}

fn refuse_attribute(attributes: &[Attribute], errors: &Errors) {
    if let Some(attribute) = forwarded(attributes, "schemars") {
        errors.add(attribute, "`schema` reads `#[schemars(…)]` only on a variant's field; describe this with a doc comment");
    }
}

/// A variant of the runtime's `Payload`, unless serde skips the event.
fn payload(
    item: &Item,
    Variant { attrs, fields, .. }: &Variant,
    describer: &mut Describer<'_>,
    errors: &Errors,
) -> Option<TokenStream> {
    let reported_already = Errors::default();
    let read = |attrs, policy| Settings::read(attrs, policy, item, &reported_already);
    let own = read(attrs, &ON_VARIANT);
    if own.given("skip").is_some() {
        return None;
    }
    let (cases, outer) =
        (own.cases("rename_all"), read(&item.attrs, &ON_ENUM).cases("rename_all_fields"));
    let cases = [0, 1].map(|way| cases[way].or(outer[way]));
    let settings: Vec<Settings<'_>> =
        fields.iter().map(|field| read(&field.attrs, &ON_FIELD)).collect();
    let aliases = written_aliases(fields, &settings, cases);
    let members = fields.iter().zip(&settings).zip(aliases).map(|((field, settings), alias)| {
        let ty = match Direction::BOTH.map(|way| settings.is_skipped(way)) {
            [true, true] => describer.own_type(&parse_quote!(())),
            _ => (describer.stated_type(&field.attrs, settings, errors))
                .unwrap_or_else(|| describer.own_type(&field.ty)),
        };
        describer.member(&field.attrs, ty, sides(field, settings, cases, alias.is_some()))
    });
    let runtime = &item.runtime;
    Some(match fields {
        Fields::Unit => quote!(Nothing),
        Fields::Unnamed(_) if fields.len() == 1 => quote!(One(#(#members)*)),
        Fields::Unnamed(_) => quote!(Array(#runtime::__private::Vec::from([#(#members),*]))),
        Fields::Named(_) => quote!(Object(#runtime::__private::Vec::from([#(#members),*]))),
    })
}

fn sides(
    field: &Field,
    settings: &Settings<'_>,
    cases: [Option<Case>; 2],
    reads_written_key: bool,
) -> [Side; 2] {
    let [written, read] =
        settings.keys(&field.ident.as_ref().map(plain).unwrap_or_default(), cases);
    let [is_written, is_read] = Direction::BOTH.map(|way| !settings.is_skipped(way));
    let mut accepted = vec![read];
    if is_read {
        accepted.extend(settings.texts("alias").iter().map(LitStr::value));
    }
    accepted.extend(reads_written_key.then(|| written.clone()));
    accepted.sort();
    accepted.dedup();
    let has = |setting| settings.given(setting).is_some();
    let writing = match is_written {
        false => quote!(Absent),
        true if has("skip_serializing_if") => quote!(Optional),
        true => quote!(Required),
    };
    let reading = match is_read {
        false if is_written => quote!(Ignored),
        false => quote!(Absent),
        true if has("default") => quote!(Optional),
        true if field.ident.is_none() || settings.custom(Direction::Read).is_some() => {
            quote!(Required)
        }
        true => quote!(UnlessOption),
    };
    [(vec![written], writing), (accepted, reading)]
}
