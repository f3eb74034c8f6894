//! `Serialize` and `Deserialize`.
//!
//! The runtime handles the name. The payloads are left to serde's own derive, on two private
//! copies of the enum, so that the attributes on a variant's fields mean what they always do.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Field, Fields, Generics, Type};

use super::model::{Events, Variant};
use crate::errors::Errors;
use crate::item::Item;
use crate::naming::{echo, local};
use crate::serde::{Bounds, Direction, Policy, Settings};

const OPTION: &str = "#[mediator_events(serde)]";
const NAMED_ELSEWHERE: &str = "name an event with `#[event(name = \"…\")]`";
const FIXED_FORM: &str = "an event is always `{\"event\": …, \"payload\": …}`";

const ON_ENUM: Policy = Policy {
    option: OPTION,
    accepted: &["rename_all_fields", "bound", "deny_unknown_fields", "crate"],
    refused: &[
        (
            &["rename_all"],
            "name an event with `#[event(name = \"…\")]`, or use `rename_all_fields`",
        ),
        (&["tag", "content", "untagged", "transparent", "from", "try_from", "into"], FIXED_FORM),
    ],
};

const ON_VARIANT: Policy = Policy {
    option: OPTION,
    accepted: &["rename_all", "skip"],
    refused: &[
        (&["rename", "alias"], NAMED_ELSEWHERE),
        (&["untagged", "other"], FIXED_FORM),
        (&["with", "serialize_with", "deserialize_with", "bound"], "put it on the variant's field"),
        (&["skip_deserializing"], "`#[event(internal)]` keeps an event from outside input"),
    ],
};

const ON_FIELD: Policy = Policy {
    option: OPTION,
    accepted: &[
        "rename",
        "alias",
        "default",
        "with",
        "serialize_with",
        "deserialize_with",
        "skip",
        "skip_serializing",
        "skip_deserializing",
        "skip_serializing_if",
        "bound",
    ],
    refused: &[
        (
            &["flatten"],
            "unknown keys could not be refused, so make the payload a struct of its own",
        ),
        (&["borrow"], "an event outlives its input, so it must own its data"),
    ],
};

const ON_NAMESPACE: &str =
    "a namespace takes its JSON form from its own enum; put `#[serde(…)]` there";

pub(super) fn expand(events: &Events, errors: &Errors) -> TokenStream {
    if !events.is_enum {
        return TokenStream::new();
    }
    let Item { ident, runtime, attrs, .. } = &events.item;
    let settings = Settings::read(attrs, &ON_ENUM, errors);
    let mut bounds = Bounds::new(&events.item, &settings, errors);
    let (written, read): (Vec<TokenStream>, Vec<TokenStream>) =
        (events.variants.iter()).map(|variant| copy_variant(variant, &mut bounds, errors)).unzip();

    let mut generics = events.event_generics();
    let needed = Direction::BOTH.into_iter().flat_map(|way| bounds.predicates(way));
    generics.make_where_clause().predicates.extend(needed);
    let (where_clause, remote) = (&generics.where_clause, ident.to_string());
    let renaming = settings.forward(|name| name == "rename_all_fields");
    let shared = quote!(#[serde(crate = "__serde", remote = #remote, bound = "")] #renaming);
    let impls = impls(events, &generics);
    quote! {
        use #runtime::__private::serde as __serde;

        #[derive(__serde::Serialize)]
        #shared
        #[serde(untagged)]
        enum __Written #generics #where_clause { #(#written)* }

        #[derive(__serde::Deserialize)]
        #shared
        #[serde(deny_unknown_fields)]
        enum __Read #generics #where_clause { #(#read)* }

        #impls
    }
}

/// The variant as each of the two copies has it.
fn copy_variant(
    variant: &Variant,
    bounds: &mut Bounds<'_>,
    errors: &Errors,
) -> (TokenStream, TokenStream) {
    let Variant { ident, name, attrs, fields, .. } = variant;
    if let Some(namespace) = &variant.namespace {
        let all = attrs.iter().chain(fields.iter().flat_map(|field| &field.attrs));
        all.filter(|attribute| attribute.path().is_ident("serde"))
            .for_each(|attribute| errors.add(attribute, ON_NAMESPACE));
        let inner = &namespace.event;
        let written = quote! {
            #ident(#[serde(serialize_with = "__JsonEvent::serialize_payload")] #inner),
        };
        return (written, TokenStream::new());
    }
    let settings = Settings::read(attrs, &ON_VARIANT, errors);
    let is_skipped = settings.given("skip").is_some();
    let copies = fields.iter().map(|field| copy_field(field, is_skipped, bounds, errors));
    let fields = match fields {
        Fields::Named(_) => quote!({ #(#copies,)* }),
        Fields::Unnamed(_) => quote!((#(#copies,)*)),
        Fields::Unit => TokenStream::new(),
    };
    let forwarded = settings.forward(|_| true);
    let copy = quote!(#[serde(rename = #name)] #forwarded #ident #fields,);
    (copy.clone(), copy)
}

fn copy_field(
    Field { attrs, ident, ty, .. }: &Field,
    in_skipped_variant: bool,
    bounds: &mut Bounds<'_>,
    errors: &Errors,
) -> TokenStream {
    let settings = Settings::read(attrs, &ON_FIELD, errors);
    let mut forwarded = settings.forward(|name| name != "bound");
    let is_read = !in_skipped_variant && !settings.is_skipped(Direction::Read);
    if is_read && matches!(ty, Type::Reference(_)) {
        errors.add(ty, "a reference cannot be read from JSON; use an owned type, such as `String` or `Cow<'static, str>`");
        forwarded = quote!(#[serde(skip)]);
    }
    if in_skipped_variant {
        // Or serde would tie the input's lifetime to that of a `&str`.
        forwarded = quote!(#[serde(skip)]);
    } else {
        bounds.add_field(ty, &settings);
        if settings.is_bare("default") || (!is_read && settings.given("default").is_none()) {
            bounds.infer(Direction::Read, ty, &quote!(::core::default::Default));
        }
    }
    let label = ident.as_ref().map(echo).map(|ident| quote!(#ident:));
    quote!(#forwarded #label #ty)
}

fn impls(events: &Events, generics: &Generics) -> TokenStream {
    let Events { item: Item { ident: event, runtime, ty, .. }, kind, .. } = events;
    let (parameters, _, where_clause) = generics.split_for_impl();
    let mut with_input = generics.clone();
    with_input.params.insert(0, syn::parse_quote!('__de));
    let (parameters_with_input, _, _) = with_input.split_for_impl();
    let (format, wanted, payload) = (local("format"), local("kind"), local("payload"));
    let namespaces = events.namespaces().map(|(Variant { ident, .. }, namespace)| {
        let inner = &namespace.event;
        let read =
            quote_spanned!(inner.span()=> <#inner as #runtime::JsonEvent>::deserialize_payload);
        quote!(#kind::#ident(#wanted) => #read(#wanted, #payload).map(#event::#ident),)
    });
    let uses_trait =
        (events.namespaces().next()).map(|_| quote!(use #runtime::JsonEvent as __JsonEvent;));
    quote! {
        #uses_trait

        #[automatically_derived]
        impl #parameters #runtime::JsonEvent for #ty #where_clause {
            fn serialize_payload<__S: __serde::Serializer>(
                &self,
                #format: __S,
            ) -> ::core::result::Result<__S::Ok, __S::Error> {
                __Written::serialize(self, #format)
            }

            fn deserialize_payload<'__de, __D: __serde::Deserializer<'__de>>(
                #wanted: #kind,
                #payload: ::core::option::Option<__D>,
            ) -> ::core::result::Result<Self, __D::Error> {
                match #wanted {
                    #(#namespaces)*
                    _ => __Read::deserialize(#runtime::__private::JsonVariant {
                        name: #runtime::EventKind::name(#wanted),
                        payload: #payload,
                    }),
                }
            }
        }

        #[automatically_derived]
        impl #parameters __serde::Serialize for #ty #where_clause {
            fn serialize<__S: __serde::Serializer>(
                &self,
                #format: __S,
            ) -> ::core::result::Result<__S::Ok, __S::Error> {
                #runtime::__private::serialize_event(self, #format)
            }
        }

        #[automatically_derived]
        impl #parameters_with_input __serde::Deserialize<'__de> for #ty #where_clause {
            fn deserialize<__D: __serde::Deserializer<'__de>>(
                #format: __D,
            ) -> ::core::result::Result<Self, __D::Error> {
                #runtime::__private::deserialize_event(#format)
            }
        }
    }
}
